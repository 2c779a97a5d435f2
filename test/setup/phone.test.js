import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { virtualDac } from "../rig/dac.js";
import { fileScope } from "../rig/file-scope.js";
import { inContainer, noise, picture, writeSong } from "../rig/fixtures.js";
import { assertSameBytes } from "../rig/playing.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { assertUsable, openPhone } from "./browser.js";
import { startFileServer } from "./file-server.js";
import { startWithPage } from "./page.js";

const title = '<img src=x onerror="document.title=1">';
const roomName = "<b>Den</b> & more";
const exported = scratchFolder(fileScope);
const music = join(exported, "music");
const sound = writeSong(join(music, "album/song.wav"), noise({ frames: 44_100 * 20 }), { tags: { Title: title } });
writeFileSync(join(music, "album/folder.png"), picture());
const dac = virtualDac(fileScope, { formats: "S32_LE" });
const [player, page] = await Promise.all([
  startWithPage(fileScope, [], { env: dac.env }),
  openPhone(fileScope, { reducedMotion: "reduce" }),
  startFileServer(fileScope, exported, music, [
    'password "open sesame@read"',
    'default_permissions "read,add,control,admin"',
  ]),
]);

const troubles = [];
page.on("pageerror", (error) => troubles.push(error.message));
page.on("request", (request) => request.url().startsWith(player.url) || troubles.push(request.url()));
page.on("console", (message) => /Content Security/.test(message.text()) && troubles.push(message.text()));

const button = (name) => page.getByRole("button", { name, exact: true });
const link = (name) => page.getByRole("link", { name, exact: true });
const playerState = async () => (await player.get("/api/now")).data;

test("a phone takes a blank player to bit-perfect sound", async () => {
  await page.goto(player.url);
  await link("Set it up").click();
  await page.getByLabel("Room name").fill(roomName);
  await page.getByRole("radio", { name: /Attic NAS.*1 song/, checked: true }).waitFor();
  await page.getByRole("radio", { name: /^music on \S+ Holds the server's songs · NFS/, checked: true }).waitFor();
  await page.getByRole("radio", { name: /^dac/, checked: true }).waitFor();
  await assertUsable(page);

  await button("Play a test tone").click();
  await page.getByText("Played as S32_LE:44100:2").waitFor();
  const toneBytes = dac.playedBytes();
  assert.ok(dac.played().some(Boolean));

  await page.getByText("Volume and DSD").click();
  await page.getByLabel("Volume control").selectOption("software");
  await page.getByLabel("Volume at the first start").fill("100");
  await button("Check and save").click();
  await page.getByRole("heading", { name: "Ready to play" }).waitFor();
  await (await player.connect()).send("repeat", 1);
  await link("Library").click();
  await link("Folders").click();
  await link("album").click();
  await button("Play now").click();
  await link("Playing").click();
  await dac.untilPlayed(toneBytes + 100_000);
  assertSameBytes(
    dac.played().subarray(toneBytes, toneBytes + 100_000),
    inContainer(sound, "S32_LE").subarray(0, 100_000),
  );
  await page.getByText("Bit-perfect", { exact: true }).waitFor();
  await page.getByRole("img", { name: "Cover" }).waitFor();
  await assertUsable(page);
});

test("tags and names stay text", async () => {
  assert.equal(await page.locator("#title").textContent(), title);
  assert.equal(await page.getByRole("heading", { level: 1 }).innerText(), roomName);
  assert.equal(await page.title(), `${roomName} · moonlet`);
});

test("the keyboard works the player, and the signal path follows", async () => {
  await button("Pause").focus();
  for (const key of ["Tab", "Tab", "Tab", "ArrowLeft"]) await page.keyboard.press(key);
  await page.getByText("because the software volume is below 100").waitFor();
  await page.getByText("Not bit-perfect").waitFor();
  for (const key of ["Shift+Tab", "Shift+Tab", "Shift+Tab", "Space"]) await page.keyboard.press(key);
  await button("Play").waitFor();
  const { state, volume } = await playerState();
  assert.deepEqual([state, volume], ["pause", 99]);
});

test("a wrong share is explained, and not saved", async () => {
  await link("Set-up").click();
  await page.getByText("Addresses and passwords").click();
  await page.getByRole("textbox", { name: "Share", exact: true }).fill("nfs://127.0.0.1/wrong");
  await page.keyboard.press("Enter");
  await page
    .getByRole("alert")
    .getByText(/^It offers “\/.*\/music”/)
    .waitFor();
  await assertUsable(page);
});

test("a saved password can be forgotten", async () => {
  const share = (await player.get("/api/setup")).data.values.share;
  const isSaved = async () => (await player.get("/api/setup")).data.hasPassword.server_password;
  await page.getByRole("textbox", { name: "Share", exact: true }).fill(share);
  await page.getByLabel("Server password", { exact: true }).fill("open sesame");
  await button("Check and save").click();
  await page.locator("#title").waitFor();
  assert.equal(await isSaved(), true);

  await link("Set-up").click();
  await page.getByText("Addresses and passwords").click();
  await page.getByRole("checkbox", { name: "Forget the password saved for the server" }).check();
  await assertUsable(page);
  await button("Check and save").click();
  await page.locator("#title").waitFor();
  assert.equal(await isSaved(), false);
  await link("Set-up").click();
});

test("the doctor runs, and a password can be set and is then asked for", async () => {
  await link("Set a password").click();
  await button("Run the doctor").click();
  await page.getByText('"album/song.wav" opens on the share').waitFor();
  await assertUsable(page);

  await page.getByLabel("New password").fill("hunter2");
  await button("Set password").click();
  await button("Sign out").click();
  await button("Play").click();
  await until(async () => (await playerState()).state === "play");
  await link("Set-up").click();
  await page.getByRole("dialog").waitFor();
  await page.goBack();
  await page.getByRole("dialog").waitFor({ state: "detached" });
  await link("Set-up").click();
  await page.getByRole("dialog").getByLabel("Admin password").fill("hunter2");
  await page.keyboard.press("Enter");
  await page.getByLabel("Room name").waitFor();
  assert.deepEqual(troubles, []);
});
