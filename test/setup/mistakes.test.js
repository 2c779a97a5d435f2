// Set-up on a phone when things go wrong: the page says why where the eye is, in its own words, and offers a way on.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { virtualDac } from "../rig/dac.js";
import { fileScope } from "../rig/file-scope.js";
import { noise, writeSong } from "../rig/fixtures.js";
import { virtualMixer } from "../rig/mixer.js";
import { startMpd } from "../rig/mpd.js";
import { startNfs } from "../rig/nfs.js";
import { sambaPassword, sambaUser, startSamba } from "../rig/samba.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { assertUsable, openPhone } from "./browser.js";
import { startWithPage } from "./page.js";

const music = scratchFolder(fileScope);
writeSong(join(music, "album/song.wav"), noise({ frames: 44_100 * 60 }));
const dac = virtualDac(fileScope);
const [player, page, nfs, mpd] = await Promise.all([
  startWithPage(fileScope, ['zeroconf_name "Den"', dac.output('mixer_type "software"')], { env: dac.env }),
  openPhone(fileScope, { reducedMotion: "reduce" }),
  startNfs(fileScope, music),
  startMpd(fileScope, music),
  startSamba(fileScope, music),
]);

const button = (name) => page.getByRole("button", { name, exact: true });
const link = (name) => page.getByRole("link", { name, exact: true });
const field = (name) => page.getByLabel(name, { exact: true });
const unfold = (title) =>
  page.getByText(title).evaluate((summary) => {
    summary.parentElement.open = true;
  });
const saved = async (from = player) => (await from.get("/api/setup")).data.values;
const now = async () => (await player.get("/api/now")).data;

async function openSetup(of = player) {
  await page.goto("about:blank");
  await page.goto(`${of.url}#setup`);
}

async function save(label = "Check and save") {
  await button(label).click();
  await page.waitForURL(/#playing/);
}

/** The words are on the screen with nothing over them, and nothing that is shown is in the daemon's words. */
async function assertTold(words) {
  const message = page.getByText(words).first();
  await message.waitFor();
  const isInSight = (element) => {
    const { left, width, top, bottom } = element.getBoundingClientRect();
    return [top + 2, bottom - 2].every((y) =>
      element.contains(element.ownerDocument.elementFromPoint(left + width / 2, y)),
    );
  };
  await until(() => message.evaluate(isInSight), `${words} is in sight`);
  assert.doesNotMatch(
    await page.locator("body").innerText(),
    /(nfs|smb):\/\/|\bE[A-Z]{4,}\b|[a-z]_[a-z]|mpd\.conf|upstream/,
  );
}

test("a NAS with no MPD: a tap on one of its shares chooses that share", async () => {
  await openSetup();
  await unfold("Addresses and passwords");
  await field("Server").fill("127.0.0.1");
  await button("Find its shares").click();
  await assertTold("Choose one of its shares");
  await page.getByRole("radio", { name: /^private on 127.0.0.1 Needs a user and password/ }).waitFor();
  await page.getByRole("radio", { name: /^music on 127.0.0.1/ }).click();
  await page.getByRole("radio", { name: /^music on 127.0.0.1/, checked: true }).waitFor();
  await assertUsable(page);
  await save();
  const { server, share } = await saved();
  assert.deepEqual([server, share], ["", "smb://127.0.0.1/music"]);
});

test("a NAS with no MPD that is typed as the server is left out on request, with what needs a server", async () => {
  const withServer = { server: `127.0.0.1:${mpd.port}`, share: nfs.url, share_playlists: "yes" };
  assert.equal((await player.post("/api/settings", withServer)).status, 200);
  await openSetup();
  await unfold("Addresses and passwords");
  await field("Server").fill("127.0.0.1");
  await field("Share").fill("smb://127.0.0.1/private");
  await button("Check and save").click();
  await assertTold("Type a user and password for it.");
  await field("Share user").fill(sambaUser);
  await field("Share password").fill(sambaPassword);
  await button("Check and save").click();
  await button("Use the share without a server").waitFor();
  await assertTold("No MPD answers at 127.0.0.1.");
  await save("Use the share without a server");
  const { server, share, share_playlists } = await saved();
  assert.deepEqual([server, share, share_playlists], ["", "smb://127.0.0.1/private", "no"]);
});

test("an SMB share with a password and no server is shown as in use", async () => {
  await link("Set-up").click();
  await page.getByRole("radio", { name: /^secret on 127.0.0.1 The player will scan it itself/ }).waitFor();
  await page.getByRole("radio", { name: /^private on 127.0.0.1 In use/, checked: true }).waitFor();
  await assertTold("In use");
});

test("a refused value in a folded section is shown with the reason", async () => {
  for (const [typed, reason] of [
    ["6o", /not a whole number/],
    ["150", /150 is out of range; give a number from 0 to 100/],
  ]) {
    await unfold("Volume and DSD");
    await field("Highest volume").fill(typed);
    await page.getByText("Volume and DSD").click();
    await button("Check and save").click();
    await assertTold(reason);
  }
  assert.equal(await page.evaluate("document.activeElement.name"), "max_volume");
  await assertUsable(page);
});

test("a refused value can be discarded after a visit elsewhere", async () => {
  await link("Queue").click();
  await link("Set-up").click();
  await assertTold("Discard changes");
  await button("Discard changes").click();
  await field("Room name").fill("Study");
  await save();
  const { name, max_volume } = await saved();
  assert.deepEqual([name, max_volume], ["Study", "100"]);
});

test("an empty name is refused", async () => {
  await link("Set-up").click();
  await field("Room name").fill("");
  await button("Check and save").click();
  await assertTold("Give the room a name.");
  await button("Discard changes").click();
  assert.equal((await player.post("/api/settings", { name: "\u200b" })).status, 400);
  assert.equal((await saved()).name, "Study");
});

test("a volume control that cannot hold the level is told of before anything is saved", async () => {
  await player.post("/api/volume", { value: 40 });
  await until(async () => (await player.post("/api/add", { kind: "folder", id: "album", when: "now" })).status === 204);
  const { startedMs } = await now();
  await openSetup();
  await unfold("Volume and DSD");
  await field("Highest volume").fill("60");
  await page.getByLabel("Volume control").selectOption("none");
  await button("Check and save").click();
  await assertTold("cannot keep to a highest volume of 60");
  assert.equal(await button("Save anyway").count(), 0);

  await field("Highest volume").fill("100");
  await page.getByLabel("Volume control").selectOption("hardware");
  await button("Check and save").click();
  await assertTold("The volume is 40.");
  await assertUsable(page);
  const after = await now();
  assert.deepEqual([after.state, after.startedMs, (await saved()).volume], ["play", startedMs, "software"]);

  await save("Save anyway");
  await assertTold("Paused: this DAC cannot hold the volume");
  await page.getByRole("slider", { name: "Volume" }).press("ArrowLeft");
  await assertTold("The DAC does not take that volume.");
  await assertUsable(page);
});

test("a DAC's own control is taken without a question, and leaving it for a DAC without one is not", async (t) => {
  const own = virtualDac(t);
  virtualDac(t, { name: "fixed", beside: own });
  virtualMixer(t, own, { stepDb: 0.5 });
  const output = own.output('mixer_type "software"', 'mixer_device "knob"');
  const other = await startWithPage(t, [output], { env: own.env });
  await other.post("/api/volume", { value: 40 });
  assert.equal((await other.post("/api/settings", { volume: "hardware" })).status, 200);
  await until(async () => (await other.get("/api/now")).data.volume < 100);
  assert.equal((await other.post("/api/settings", { dac: "fixed" })).data.problem.code, "volume-would-rise");
});

test("what holds the music up is told in the page's words", async () => {
  assert.equal((await player.post("/api/settings", { volume: "software", share: nfs.url })).status, 200);
  writeFileSync(join(music, "broken.flac"), "no sound");
  const client = await player.connect();
  for (const command of ["clear", `add ${nfs.url}/broken.flac`, "play"]) await client.send(command);
  await assertTold("“broken.flac” could not be played.");
  await button("Dismiss").click();
  await page.getByText("could not be played").waitFor({ state: "detached" });

  dac.unplug();
  for (const command of ["clear", `add ${nfs.url}/album/song.wav`, "play"]) await client.send(command);
  await link("Set-up").click();
  await button("Play a test tone").click();
  await assertTold("The DAC is not there.");
  await assertTold("No sound reaches “dac”.");

  await client.send("stop");
  dac.plugIn();
  await nfs.kill();
  await client.send("play");
  await assertTold("The music cannot be reached.");
  await link("Tools").click();
  await button("Run the doctor").click();
  await assertTold(/on 127.0.0.1 does not answer/);
});

test("a password without the admin's rights is told so, and an ended sign-in is asked for again", async (t) => {
  const passwords = ['password "guest@read,add,control"', 'password "boss@read,add,control,admin"'];
  const locked = await startWithPage(t, [...passwords, 'default_permissions "read"', dac.output()], { env: dac.env });
  async function signIn(password) {
    await page.getByRole("dialog").getByLabel("Admin password").fill(password);
    await page.keyboard.press("Enter");
  }
  await openSetup(locked);
  await signIn("guest");
  await assertTold("That password is right, but it is not the admin's.");
  await signIn("boss");
  await field("Room name").fill("Attic");

  await page.context().clearCookies();
  await button("Check and save").click();
  await signIn("boss");
  await page.waitForURL(/#playing/);
  assert.equal((await locked.get("/api/now")).data.name, "Attic");

  await link("Set-up").click();
  await link("Tools").click();
  await button("Run the doctor").waitFor();
  await page.context().clearCookies();
  await link("Download a report for a bug").click();
  const [download] = await Promise.all([page.waitForEvent("download"), signIn("boss")]);
  assert.equal(await download.failure(), null);
});
