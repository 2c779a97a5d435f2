// Set-up and Tools on a phone, while a song plays and a second page is open.
import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { virtualDac } from "../rig/dac.js";
import { fileScope } from "../rig/file-scope.js";
import { noise, writeSong } from "../rig/fixtures.js";
import { nullOutput } from "../rig/moonlet.js";
import { startMpd } from "../rig/mpd.js";
import { scratchFolder } from "../rig/scope.js";
import { openPhone } from "./browser.js";
import { startWithPage } from "./page.js";

const music = scratchFolder(fileScope);
writeSong(join(music, "song.wav"), noise({ frames: 44_100 * 60 }));
const dac = virtualDac(fileScope);
const onlyNode = scratchFolder(fileScope);
symlinkSync(process.execPath, join(onlyNode, "node"));
const [player, page] = await Promise.all([
  startWithPage(fileScope, ['zeroconf_name "Den"', `music_directory "${music}"`, dac.output()], {
    env: { ...dac.env, PATH: onlyNode },
  }),
  openPhone(fileScope, { reducedMotion: "reduce" }),
]);
await player.client.untilStatus((status) => !status.updating_db);
for (const command of ["add song.wav", "repeat 1", "play"]) await player.client.send(command);

const button = (name) => page.getByRole("button", { name, exact: true });
const field = (name) => page.getByLabel(name, { exact: true });

async function open(hash, of = player) {
  await page.goto("about:blank");
  await page.goto(`${of.url}#${hash}`);
}

/** Holds back the next save until the function that this gives is called. */
async function holdSave() {
  let release;
  const released = new Promise((resolve) => {
    release = resolve;
  });
  await page.route("**/api/settings", (route) => released.then(() => route.continue()), { times: 1 });
  return release;
}

test("a new name reaches the other page, and a second tap on Save hits nothing else", async () => {
  const other = await page.context().browser().newPage();
  await other.goto(`${player.url}#playing`);
  await other.getByRole("heading", { name: "Den" }).waitFor();
  await open("setup");
  await field("Room name").fill("Kitchen");
  // The page's clock stands still, so the second tap follows at once however slow the machine is.
  await page.clock.install();
  await page.clock.pauseAt(Date.now() + 60_000);
  await button("Check and save").tap();
  await page.getByRole("heading", { name: "Kitchen" }).waitFor();
  assert.equal(new URL(page.url()).hash, "#setup");
  await button("Check and save").tap();
  await page.clock.resume();
  await page.waitForURL(/#playing/);
  await other.getByRole("heading", { name: "Kitchen" }).waitFor();
  await other.close();
  assert.deepEqual([(await player.client.status()).state, dac.count("close")], ["play", 0]);
});

test("what is typed during a save is kept, and whoever has gone to another view stays there", async () => {
  await open("setup");
  await field("Room name").fill("Hall");
  const release = await holdSave();
  await button("Check and save").tap();
  await field("Room name").fill("Hall upstairs");
  await page.getByRole("link", { name: "Queue" }).tap();
  release();
  await page.getByText("Saved.").waitFor();
  assert.equal(new URL(page.url()).hash, "#queue");
  await page.getByRole("link", { name: "Set-up" }).tap();
  assert.equal(await field("Room name").inputValue(), "Hall upstairs");
});

test("AirPlay without its program is refused in the page's words, and the music goes on", async () => {
  await open("setup");
  await page.getByRole("checkbox", { name: /^AirPlay/ }).tap();
  await button("Check and save").tap();
  assert.match(await page.getByRole("alert").innerText(), /^Not saved\s+This needs shairport-sync\. Install/);
  assert.equal((await player.get("/api/setup")).data.values.airplay, "no");
  assert.deepEqual([(await player.client.status()).state, dac.count("close")], ["play", 0]);
});

test("a server that only wants its password is not said to be away", async (t) => {
  const mpd = await startMpd(t, music, { settings: ['password "right@read,add,control,admin"'], password: "right" });
  let satellite;
  for (const password of ["", 'password "wrong"']) {
    satellite = await startWithPage(t, [mpd.proxy(password), nullOutput]);
    await open("playing", satellite);
    assert.match(await page.locator(".banners .banner").innerText(), /^The server wants its password/);
  }
  await mpd.stop();
  await page.getByText("The server does not answer.").waitFor();
});
