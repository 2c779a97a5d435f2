// The pages of several rooms, on a phone.
import assert from "node:assert/strict";
import { test } from "node:test";
import { startLan } from "../rig/avahi.js";
import { fileScope } from "../rig/file-scope.js";
import { until } from "../rig/waiting.js";
import { assertUsable, openPhone } from "../setup/browser.js";
import { startRoom, untilPlaying, writeMusic } from "./house.js";

const music = writeMusic(fileScope, { long: { seconds: 90 }, own: { seconds: 30 } });
const lan = startLan(fileScope);
const output = ['mixer_type "software"'];
const start = (name, ...settings) =>
  startRoom(fileScope, lan, name, music.folder, {
    dac: { formats: "S16_LE" },
    output,
    settings: ['setup_page "yes"', ...settings],
  });
const [lounge, kitchen, attic, page] = await Promise.all([
  start("Lounge", 'admin_password "boss"'),
  start("Kitchen"),
  start("Attic", 'password "s3cret@read,add,control,admin"', 'default_permissions "read"'),
  openPhone(fileScope, { reducedMotion: "reduce" }),
]);
page.setDefaultTimeout(30_000);
await Promise.all([lounge.idOf("Kitchen"), lounge.idOf("Attic"), kitchen.idOf("Lounge"), kitchen.idOf("Attic")]);
const open = ({ host }) => page.goto(`http://${host.address}:6680/#playing`);
const button = (name, within = page) => within.getByRole("button", { name, exact: true });
const room = (name) => page.getByRole("group", { name, exact: true });

async function unlock(reason, password) {
  await page.getByRole("dialog").getByText(reason).waitFor();
  await page.getByLabel("Its password").fill(password);
  await button("Try again").tap();
}

test("each room shows what it plays, and an idle one has no music to offer", async () => {
  await open(kitchen);
  await room("Lounge").getByText("Nothing is playing").waitFor();
  assert.equal(await button("Play its music here", room("Lounge")).isDisabled(), true);
  await lounge.play("long.flac");
  await room("Lounge").getByText("Playing “long”").waitFor();
  assert.equal(await button("Play its music here", room("Lounge")).isDisabled(), false);
});

test("a move is told in both rooms, and a page that is opened later can undo it", async () => {
  await kitchen.client.send("add", "own.flac");
  await lounge.client.send("roommove", "Kitchen");
  await page.getByText("Music from Lounge has replaced this room's queue.").waitFor();
  await open(lounge);
  await page.getByText("The music has moved to Kitchen").waitFor();
  await button("Undo the move").tap();
  await button("Pause").waitFor();
  await button("Undo the move").waitFor({ state: "detached" });
  assert.deepEqual(await kitchen.client.queue(), ["own.flac"]);
});

test("a move from the page is undone from its toast", async () => {
  await button("Move the music there", room("Kitchen")).tap();
  await button("Undo").tap();
  await until(async () => String(await kitchen.client.queue()) === "own.flac");
  await lounge.client.untilStatus(({ state }) => state === "play");
});

test("a follower's page shows and controls the leader's group, with the passwords that this needs", async () => {
  await kitchen.client.send("roomjoin", "Lounge", "boss");
  await open(kitchen);
  await page.getByText("In a group with Lounge").waitFor();
  await page.getByRole("checkbox", { name: /Attic/ }).tap();
  await unlock(/Lounge.* needs its password/, "boss");
  await unlock(/Attic.* needs its password/, "s3cret");
  await room("Attic").getByText("In this group").waitFor();
  await untilPlaying(attic.dac, music.long.data);
  await untilPlaying(kitchen.dac, music.long.data);

  await page.getByRole("slider", { name: "Volume in Attic" }).press("ArrowLeft");
  await attic.client.untilStatus(({ volume }) => volume === "99");
  await button("Pause").tap();
  await lounge.client.untilStatus(({ state }) => state === "pause");
  await button("Play").tap();
  await lounge.client.untilStatus(({ state }) => state === "play");
  assert.equal((await kitchen.client.status()).lent_to, "Lounge");
  await assertUsable(page);

  await page.getByRole("checkbox", { name: /Attic/ }).tap();
  await unlock(/Lounge.* needs its password/, "boss");
  await until(async () => !(await attic.client.status()).lent_to);
  await button("Leave Lounge").tap();
  await page.getByText("In a group with Lounge").waitFor({ state: "detached" });
});

test("a room with a fixed level says so before it is ticked", async (t) => {
  const cellar = await startRoom(t, lan, "Cellar", music.folder, { dac: { formats: "S16_LE" } });
  await kitchen.idOf("Cellar");
  await kitchen.client.send("setvol", 20);
  await kitchen.client.send("clear");
  await kitchen.play("long.flac");
  await open(kitchen);
  await page.getByRole("checkbox", { name: /Cellar/ }).tap();
  await page
    .getByRole("dialog")
    .getByText(/Cellar.* has no volume control/)
    .waitFor();
  assert.equal(cellar.dac.playedBytes(), 0);
  await button("Play at full level").tap();
  await untilPlaying(cellar.dac, music.long.data);
});

test("a follower's page gets no further with a locked leader than any other client", async () => {
  await attic.client.send("password", "s3cret");
  await attic.play("long.flac");
  await kitchen.client.send("roomjoin", "Attic", "s3cret");
  await page.getByText("In a group with Attic").waitFor();
  await button("Pause").tap();
  await page.getByText(/Attic.* leads this group, and needs its password/).waitFor();
  assert.equal((await attic.client.status()).state, "play");
});
