// Kept music and the server's playlists, on a phone.
import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { copiesIn, keptFolderIn, startServer, startShare } from "../library/keeping.js";
import { virtualDac } from "../rig/dac.js";
import { fileScope } from "../rig/file-scope.js";
import { until } from "../rig/waiting.js";
import { assertUsable, openPhone } from "./browser.js";
import { startWithPage } from "./page.js";

const share = await startShare(fileScope);
const server = await startServer(fileScope, share.music);
const dac = virtualDac(fileScope);
const [player, page] = await Promise.all([
  startWithPage(fileScope, [`music_directory "${share.url}"`, server.proxy(), dac.output()], { env: dac.env }),
  openPhone(fileScope, { reducedMotion: "reduce" }),
]);
await player.logged(/the copy is current/);

const button = (name) => page.getByRole("button", { name, exact: true });
const open = (hash) => page.goto(`${player.url}#${hash}`);
const keptTitles = async () => (await player.get("/api/kept")).data.selections.map(({ title }) => title);
const untilTitles = (...titles) => until(async () => String(await keptTitles()) === String(titles), String(titles));
const stamps = () =>
  copiesIn(player.home).map((path) => [path, statSync(join(keptFolderIn(player.home), "files", path)).ctimeMs]);

test("an album is kept from its own view, and its name in Kept opens it", async () => {
  for (const [album, songs] of Object.entries({ One: 2, Two: 1, Three: 1 })) {
    await open(`album/${album}/Ann`);
    await page.getByRole("heading", { name: album }).waitFor();
    await page.getByRole("checkbox", { name: /Keep on this player/ }).tap();
    await page.getByText(`${songs} of ${songs} songs are kept.`).waitFor();
  }
  await page.getByRole("link", { name: "Library" }).first().tap();
  await page.getByRole("link", { name: "Kept" }).tap();
  await page.getByText(/MB of .* are used/).waitFor();
  await assertUsable(page);
  await page.getByText("Two", { exact: true }).tap();
  await page.getByRole("heading", { name: "Two" }).waitFor();
  assert.deepEqual(await keptTitles(), ["One", "Two", "Three"]);
});

test("a double tap removes one album, and Undo brings it back while the server is away", async (t) => {
  const before = stamps();
  await server.stop();
  t.after(() => server.restart());
  await open("kept");
  await page.getByText("The server does not answer.").waitFor();
  const { x, y } = await button("Remove One").boundingBox();
  await page.touchscreen.tap(x + 10, y + 10);
  await page.getByText("No longer kept.", { exact: true }).waitFor();
  await page.touchscreen.tap(x + 10, y + 10);
  await button("Undo").tap();
  await page.getByText("2 of 2 songs are kept.").waitFor();
  await untilTitles("Two", "Three", "One");
  assert.deepEqual(stamps(), before);
});

test("an edited playlist of the server's is listed beside the server's own, and both open", async () => {
  await server.send("playlistadd", "Mix", "One/a.flac");
  await player.client.send("playlistadd", "Mix", "One/b.flac");
  for (const [name, songs] of Object.entries({ Mix: ["a.flac", "b.flac"], "Mix (server)": ["a.flac"] })) {
    await open("playlists");
    await page.getByRole("link", { name, exact: true }).tap();
    await page.getByText("a.flac").waitFor();
    assert.deepEqual(await page.locator(".list .item b").allTextContents(), songs);
  }
});

test("a station that is removed twice at once takes no other with it", async () => {
  for (const id of ["http://a/", "http://b/"]) await player.client.send("playlistadd", "[Radio Streams]", id);
  await Promise.all([0, 1].map(() => player.post("/api/remove-station", { id: "http://a/" })));
  assert.deepEqual(await player.client.values("file", "listplaylist", "[Radio Streams]"), ["http://b/"]);
});

test("the room for kept music is gigabytes as typed, and a lower limit says first what it removes", async () => {
  const before = stamps();
  const field = page.getByLabel("Room for kept music");
  const limitBytes = async () => (await player.get("/api/kept")).data.limitBytes;
  async function saveAndReturn() {
    await button("Check and save").tap();
    await page.waitForURL(/#playing/);
    await open("setup");
    await page.reload();
  }
  await open("setup");
  await field.fill("20");
  await saveAndReturn();
  assert.equal(await field.inputValue(), "20");
  await until(async () => (await limitBytes()) === 20 * 2 ** 30);

  await field.fill("0.003");
  await page.getByText("This removes 1 song of “Three”.").waitFor();
  await assertUsable(page);
  await field.press("Enter");
  const consent = page.getByRole("checkbox", { name: /Remove the copies/ });
  await consent.and(page.locator(":focus")).waitFor();
  assert.equal(await limitBytes(), 20 * 2 ** 30);
  assert.deepEqual(stamps(), before);

  await consent.tap();
  await saveAndReturn();
  assert.equal(await field.inputValue(), "0.003");
  await until(() => String(copiesIn(player.home)) === "One/a.flac,One/b.flac,Two/c.flac");
});
