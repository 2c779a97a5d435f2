import { call } from "./api.js";
import { byId, element, onPress, onSubmit, toast } from "./dom.js";
import { findingList } from "./findings.js";
import { live, refresh, untilRestarted } from "./live.js";
import { searchServers } from "./music.js";
import { showOptions } from "./options.js";
import { changedPasswords, clearPasswords, showPasswords } from "./passwords.js";

const form = byId("settings");
const fields = form.elements;
/** The values as the player has them; undefined until the form is filled. */
let saved;
let dac;

function showDacs(dacs) {
  const present = dacs.filter(({ device }) => device);
  const absent = dacs.filter(({ device }) => !device);
  if (!dac && present.length === 1) dac = present[0].id;
  const optionOf = ({ id, name, device }) => ({ value: id, title: name, detail: device && `ALSA device ${device}` });
  showOptions(byId("dacs"), "found_dac", present.map(optionOf), dac, (id) => (dac = id));
  showOptions(byId("absent-dacs"), "found_dac", absent.map(optionOf), dac, (id) => (dac = id));
  byId("more-dacs").hidden = absent.length === 0;
  byId("tone-note").textContent =
    present.length > 0 ? "" : "No DAC was found. Plug it in, switch it on, and search again.";
}

/** What has been typed and not saved stays, unless the player's own values have changed. */
export function showSetup({ values, hasPassword, dacs, isLocked }) {
  if (JSON.stringify(values) !== JSON.stringify(saved)) {
    saved = values;
    ({ dac } = values);
    for (const [name, value] of Object.entries(values)) if (name !== "dac") fields[name].value = value;
    if (!isLocked) searchServers();
  }
  showPasswords(hasPassword);
  byId("lockable").disabled = isLocked;
  byId("locked").hidden = !isLocked;
  byId("password-offer").hidden = hasPassword.admin_password;
  showDacs(dacs);
}

function changes() {
  const current = (name) => (name === "dac" ? dac : fields[name].value || (name === "volume" ? saved.volume : ""));
  const changed = Object.keys(saved).filter((name) => current(name) !== saved[name]);
  return { ...Object.fromEntries(changed.map((name) => [name, current(name)])), ...changedPasswords() };
}

/** Saves, and waits for the player to run with the new settings. A renamed appliance is followed to its new name. */
export async function save(choices) {
  const { startedMs } = live.now ?? {};
  const { restarts, host } = await call("settings", choices);
  if (host && location.hostname.endsWith(".local") && location.hostname !== host) {
    toast(`Saved. The player is moving to ${host}…`);
    await new Promise((resolve) => setTimeout(resolve, restarts === "box" ? 60_000 : 10_000));
    location.assign(`//${host}${location.port && `:${location.port}`}/`);
  }
  await (restarts ? untilRestarted(startedMs) : refresh());
}

onSubmit(form, async () => {
  const result = byId("save-result");
  result.hidden = true;
  try {
    await save(changes());
  } catch (error) {
    const faults = error.steps?.filter((step) => step.result === "fault");
    result.replaceChildren(
      element("h2", {}, "Not saved"),
      faults ? findingList(faults) : "",
      element("p", { className: "hint" }, error.message),
    );
    result.hidden = false;
    return result.focus();
  }
  clearPasswords();
  saved = undefined;
  toast("Saved.");
  location.hash = "playing";
});

byId("search").addEventListener("click", () =>
  call("setup").then(
    ({ dacs }) => showDacs(dacs),
    () => {},
  ),
);

onPress("tone", async () => {
  const note = byId("tone-note");
  note.textContent = "A low note on the left, then a higher one on the right…";
  note.textContent = await call("tone", { dac }).then(
    ({ format }) => `Played as ${format}: a low note on the left, then a higher one on the right.`,
    (error) => error.message,
  );
});
