// The page as a remote, by touch on a phone, against a real MPD and NFS server.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { test } from "node:test";
import { until } from "../rig/waiting.js";
import { fileScope } from "../rig/file-scope.js";
import { defer } from "../rig/scope.js";
import { assertUsable, openPhone } from "./browser.js";
import { startHousehold } from "./household.js";

const [{ player, mpd, nfs, dac, music, restartMpd }, page] = await Promise.all([
  startHousehold(fileScope),
  openPhone(fileScope, { reducedMotion: "reduce" }),
]);
const { client } = player;
const troubles = [];
page.setDefaultTimeout(10_000);
page.on("pageerror", (error) => troubles.push(error.message));
const button = (name) => page.getByRole("button", { name, exact: true });
const link = (name) => page.getByRole("link", { name });
const titles = () => page.locator("main li b").allTextContents();
const untilTitles = (expected) =>
  until(async () => String(await titles()) === String(expected), `the titles ${expected}`);
const queued = () => client.values("Title", "playlistinfo");
const untilQueued = (expected) =>
  until(async () => String(await queued()) === String(expected), `the queue ${expected}`);
const go = (hash) => page.goto(`${player.url}#${hash}`);
async function choose(title, choice) {
  await button(`More for ${title}`).tap();
  await page.getByRole("dialog").getByRole("button", { name: choice }).tap();
}

test("the wall shows each album once, with a small cover", async () => {
  await page.goto(player.url);
  await untilTitles(["Greatest Hits", "Homogenic", "Goldberg Variations", "Live", "Greatest Hits", "Summer Mix"]);
  const cover = page.getByRole("link", { name: /Homogenic/ }).locator("img");
  await until(async () => (await cover.evaluate((image) => image.naturalWidth)) === 320);
  await assertUsable(page);
});

test("an album shows its discs, year and format; a compilation and a CUE album are whole", async () => {
  await link(/Goldberg/).tap();
  await page.getByRole("heading", { name: "Disc 2" }).waitFor();
  await page.getByText(/1981 · .* · FLAC, 16-bit/).waitFor();
  await assertUsable(page);
  await page.goBack();
  await link(/Summer Mix/).tap();
  await untilTitles(["Sun", "Sea"]);
  await page.goBack();
  await link(/^Live/).tap();
  await page.reload();
  await untilTitles(["Opening", "Encore"]);
});

test("artists, genres, composers, folders and recent albums can be browsed", async () => {
  for (const [shelf, entry, expected] of [
    ["Artists", "Björk", ["Homogenic"]],
    ["Genres", "Classical", ["Goldberg Variations"]],
    ["Composers", "Bach", ["Goldberg Variations"]],
    ["Folders", "Gould", ["CD1", "CD2"]],
  ]) {
    await go("albums");
    await link(new RegExp(`^${shelf}$`)).tap();
    await link(entry).tap();
    await untilTitles(expected);
    await assertUsable(page);
  }
  await go("recent");
  await until(async () => (await titles()).length === 6);
});

test("search ignores case and accents, and keeps its text in the address", async () => {
  await link("Search").tap();
  await page.getByRole("searchbox").pressSequentially("bjork");
  await untilTitles(["Björk", "Homogenic"]);
  await page.getByRole("searchbox").fill("bjork JOGA");
  await untilTitles(["Jóga"]);
  await page.reload();
  await untilTitles(["Jóga"]);
  await assertUsable(page);
});

test("music plays now, next or last; the queue can be reordered, cut, saved, cleared and brought back", async () => {
  await go("album/Homogenic/Bj%C3%B6rk");
  await button("Play now").tap();
  await dac.untilPlayed(1);
  await client.send("pause", 1);
  await go("album/Summer%20Mix/Ann");
  await choose("Sun", "Play last");
  await untilQueued(["Hunter", "Jóga", "Sun"]);
  await choose("Sea", "Play next");
  await untilQueued(["Hunter", "Sea", "Jóga", "Sun"]);

  await link("Queue").tap();
  await choose("Sun", "Move up");
  await untilTitles(["Hunter", "Sea", "Sun", "Jóga"]);
  await choose("Sea", "Remove from the queue");
  await untilTitles(["Hunter", "Sun", "Jóga"]);
  await assertUsable(page);
  await button("Save").tap();
  await page.getByLabel("Name").fill("Evening");
  await assertUsable(page);
  await button("Save the playlist").tap();
  await button("Clear").tap();
  await page.getByText("The queue is empty.").waitFor();
  await button("Undo").tap();
  await untilTitles(["Hunter", "Sun", "Jóga"]);
  await go("playlists");
  await link("Evening").tap();
  await untilTitles(["Hunter", "Sun", "Jóga"]);
});

test("modes, outputs and favourites are the player's own, and changes made elsewhere are pushed", async () => {
  for (const command of ["play 0", "single 1"]) await client.send(command);
  await link(/^Playing$/).tap();
  await button("Repeat").tap();
  await client.untilStatus((status) => status.repeat === "1");
  await page.getByRole("button", { name: "One song", pressed: true }).waitFor();
  await page.getByRole("checkbox", { name: "null" }).tap();
  await until(async () => String(await client.values("outputenabled", "outputs")) === "1,1");
  await client.send("disableoutput", 1);
  await page.getByRole("checkbox", { name: "null", checked: false }).waitFor();
  await button("Favourite").tap();
  await page.getByRole("button", { name: "Favourite", pressed: true }).waitFor();
  assert.deepEqual(await client.values("sticker", 'sticker find song "" like'), ["like=2"]);
  await assertUsable(page);
  await go("favourites");
  await untilTitles(["Hunter"]);
});

test("a swipe over the volume only scrolls, one touch cannot make it much louder, and it follows afterwards", async () => {
  await client.send("setvol", 20);
  await go("playing");
  const slider = page.getByRole("slider", { name: "Volume" });
  const untilShown = (value) => until(async () => (await slider.getAttribute("aria-valuenow")) === value);
  await untilShown("20");
  await slider.scrollIntoViewIfNeeded();
  const { x, y, width } = await slider.boundingBox();
  const session = await page.context().newCDPSession(page);
  const touch = (type, rise) =>
    session.send("Input.dispatchTouchEvent", {
      type,
      touchPoints: type === "touchEnd" ? [] : [{ x: x + width - 5, y: y + 22 - rise }],
    });
  await touch("touchStart", 0);
  for (const rise of [20, 50, 90]) await touch("touchMove", rise);
  await touch("touchEnd");
  await untilShown("20");
  assert.equal((await client.status()).volume, "20");
  await slider.tap({ position: { x: width - 5, y: 22 } });
  await client.untilStatus((status) => status.volume === "35");
  await client.send("setvol", 60);
  await untilShown("60");
});

test("the button beside the slider mutes, and leaves the volume", async () => {
  await button("Mute").tap();
  await client.untilStatus(({ mute, volume }) => mute === "1" && volume === "60");
  await page.getByText("because the sound is muted").waitFor();
  await page.getByRole("button", { name: "Mute", pressed: true }).tap();
  await client.untilStatus(({ mute }) => !mute);
});

test("the sleep timer fades out and pauses, and leaves the volume", async () => {
  await button("Sleep timer").tap();
  await button("When this song ends").tap();
  await button("Sleep after this song").tap();
  await button("In 30 minutes").tap();
  await button("Sleep in 30 min").waitFor();
  await client.send("sleeptimer", 2);
  await page.getByText("because the sleep timer fades the sound out").waitFor();
  await client.untilStatus(({ volume, state, sleep_timer }) => volume === "60" && state === "pause" && !sleep_timer);
  assert.equal(await page.locator(".verdict").count(), 0);
});

test("a station is added by URL and name, and plays under that name", async (t) => {
  const server = createServer((_, response) => response.end(readFileSync(join(music, "Björk/1.flac")))).listen(8123);
  defer(t, () => server.close().closeAllConnections());
  await go("stations");
  await button("Add a station").tap();
  await page.getByLabel("Name").fill("Jazz & <more>");
  await page.getByLabel("Address").fill("http://127.0.0.1:8123/live");
  await button("Add").tap();
  await page.getByRole("button", { name: /^Jazz & <more>/ }).tap();
  await page.getByRole("complementary").getByText("Jazz & <more>").waitFor();
  await choose("Jazz & <more>", "Remove this station");
  await page.getByText("No station yet.").waitFor();
});

test("a visitor cannot reach this machine's files", async () => {
  const outside = join(music, "Björk/1.flac");
  for (const id of [outside, `file://${outside}`]) {
    assert.match((await player.post("/api/add", { kind: "song", id, when: "last" })).data.error, /not allowed/);
    assert.equal((await player.get(`/api/thumbnail?id=${encodeURIComponent(id)}`)).status, 204);
  }
  assert.equal((await player.post("/api/add", { kind: "song", id: "a\nkill", when: "last" })).status, 400);
  assert.equal((await player.post("/api/clear", {}, { origin: "http://elsewhere" })).status, 403);
});

test("with the server asleep the page says so, still browses with its covers, and recovers unaided", async () => {
  await client.send("stop");
  await Promise.all([mpd.stop(), nfs.kill()]);
  await go("albums");
  await page.reload();
  await page.getByText("The server does not answer.").waitFor();
  await until(async () => (await titles()).length === 6);
  assert.equal((await player.get("/api/thumbnail?id=Homogenic&artist=Bj%C3%B6rk")).status, 200);
  await assertUsable(page);
  await restartMpd();
  await page.getByText("The server does not answer.").waitFor({ state: "detached" });
  assert.deepEqual(troubles, []);
});
