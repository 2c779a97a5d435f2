// The doctor, the admin password and updates.
import { call } from "./api.js";
import { byId, onPress, onSubmit, toast } from "./dom.js";
import { findingList } from "./findings.js";
import { live, refresh, untilRestarted } from "./live.js";
import { save } from "./setup.js";

export function showTools({ hasPassword, isAppliance, version }) {
  const isSet = hasPassword.admin_password;
  byId("password-note").textContent = isSet
    ? "Changes on this page need the password."
    : "None is set, so anyone on your network can change this player. With one, MPD apps can still play.";
  byId("remove-password").hidden = byId("sign-out").hidden = !isSet;
  byId("update").hidden = !isAppliance;
  byId("version").textContent = `moonlet ${version}`;
}

onPress("doctor", async () => {
  byId("findings").replaceChildren();
  byId("findings").append(findingList((await call("doctor", {})).steps));
});

async function setPassword(password) {
  await save({ admin_password: password });
  byId("password").reset();
  const setup = await call("setup");
  showTools(setup);
  const removal = setup.hasPassword.admin_password ? "The password in mpd.conf stays." : "The password is removed.";
  toast(password ? "The password is set." : removal);
}

onSubmit(byId("password"), () => setPassword(byId("password").elements.password.value));
onPress("remove-password", () => setPassword(""));
onPress("sign-out", async () => {
  await call("sign-out", {});
  location.hash = "playing";
  await refresh();
});

/** Only XMLHttpRequest tells how far an upload has come. */
function upload(file, onProgress) {
  return new Promise((resolve, reject) => {
    const request = Object.assign(new XMLHttpRequest(), { responseType: "json" });
    request.open("POST", "api/update");
    request.setRequestHeader("content-type", "application/octet-stream");
    request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
    request.onloadend = () =>
      request.status === 200 ? resolve() : reject(new Error(request.response?.error ?? "The upload was cut off."));
    request.send(file);
  });
}

onSubmit(byId("update"), async () => {
  const [bar, note] = [byId("upload"), byId("update-note")];
  const { startedMs } = live.now;
  bar.hidden = false;
  note.textContent = "Sending…";
  try {
    await upload(byId("update").elements.bundle.files[0], (share) => {
      bar.value = share;
      if (share === 1) note.textContent = "Installing. This takes a few minutes; leave the player on.";
    });
    note.textContent = "Installed. The player is restarting…";
    await untilRestarted(startedMs);
    location.reload();
  } catch (error) {
    note.textContent = error.message;
    bar.hidden = true;
  }
});
