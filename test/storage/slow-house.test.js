import assert from "node:assert/strict";
import { existsSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { builtPlugin } from "../rig/alsa-plugin.js";
import { badLink } from "../rig/bad-link.js";
import { fileScope } from "../rig/file-scope.js";
import { ffmpeg, noise, picture, writeSong } from "../rig/fixtures.js";
import { startMpd } from "../rig/mpd.js";
import { startNfs } from "../rig/nfs.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";

const music = scratchFolder(fileScope);
const short = writeSong(join(music, "short.flac"), noise({ seconds: 1 }));
const long = writeSong(join(music, "Big/long.flac"), noise({ seconds: 8 }));
for (let file = 0; file < 10_000; file++) writeFileSync(join(music, `Big/scan ${file}.txt`), "");
writeFileSync(join(music, "Big/folder.png"), picture());
utimesSync(join(music, "Big"), 1e9, 1e9);
ffmpeg(["-f", "lavfi", "-i", "anoisesrc=d=20", "-b:a", "64k", join(music, "part.m4a")]);
ffmpeg(["-stream_loop", "179", "-i", join(music, "part.m4a"), "-c", "copy", "-f", "mp4", join(music, "book.m4b")]);
const [mpd, nfs] = await Promise.all([startMpd(fileScope, music), startNfs(fileScope, music)]);
const over = async (t, link, options) =>
  playerWithDac(t, nfs.url.replace("127.0.0.1", await badLink(t, link)), { settings: [mpd.proxy()], ...options });
/** Both directions of the newest link. */
const bytesSent = () => Number([...readFileSync("/proc/net/dev", "utf8").matchAll(/wifi\d+: *(\d+)/g)].at(-1)[1]);

test("a cover in a folder of 10,000 files is looked for once, and is never heard", async (t) => {
  const { client, dac, play, finished } = await over(t);
  await play("Big/long.flac");
  await dac.untilPlayed(1);
  const cover = async () => assert.match(await client.exchange('albumart "Big/long.flac" 0'), /^size: /);
  await cover();
  assertSameBytes(await finished(), long.data);
  assert.equal(dac.count("xrun"), 0);
  const before = bytesSent();
  await cover();
  assert.ok(bytesSent() - before < 50_000, `${bytesSent() - before} bytes`);
});

test("NFS plays at a round trip of 300 ms", async (t) => {
  assertSameBytes(await (await over(t, { roundTripMs: 300 })).playThrough("short.flac"), short.data);
});

test("a seek does not read a book's index again", async (t) => {
  const { client, dac, play } = await over(t, { roundTripMs: 2, mbit: 200 });
  await play("book.m4b");
  await dac.untilPlayed(1);
  // Reading on drops the index from the read-ahead.
  for (const seconds of [600, 1200]) {
    await client.send("seekcur", seconds);
    await client.untilStatus((status) => Number(status.elapsed) > seconds + 0.3);
  }
  await until(async () => /path_buffered_seconds=(\d+)/.exec(await client.exchange("outputs"))?.[1] >= 30);
  const before = bytesSent();
  await client.send("seekcur", "+5");
  await dac.untilPlayed(dac.playedBytes() + 20_000);
  assert.ok(bytesSent() - before < 200_000, `${bytesSent() - before} bytes`);
});

test("on a slow card a rating is not heard and holds nobody up, and a list of additions is one write", async (t) => {
  const log = join(scratchFolder(t), "syncs");
  const syncs = () => (existsSync(log) ? readFileSync(log).length : 0);
  const wrapper = ["env", `SYNC_LOG=${log}`, `LD_PRELOAD=${builtPlugin("slow-card")}`];
  const { client, connect, dac, play, finished } = await playerWithDac(t, music, {
    wrapper,
    settings: [mpd.proxy('mirror "no"')],
  });
  const before = syncs();
  await client.exchange(
    ["command_list_begin", ...Array(12).fill("playlistadd list short.flac"), "command_list_end"].join("\n"),
  );
  assert.equal(syncs() - before, 2, "the file and its folder");
  assert.equal((await client.values("file", "listplaylist", "list")).length, 12);

  await play("Big/long.flac");
  let isRated = false;
  const rating = (await connect()).send('sticker set song "short.flac" rating 8').then(() => {
    isRated = true;
  });
  const atStart = syncs();
  await until(() => syncs() > atStart + 1);
  assert.equal(
    await client.exchange("command_list_begin\nrepeat 0\nstatus\ncommand_list_end").then(() => isRated),
    false,
  );
  await rating;
  assertSameBytes(await finished(), long.data);
  assert.equal(dac.count("xrun"), 0);
});

test("the mirror finishes although the server keeps changing", async (t) => {
  const folder = scratchFolder(t);
  for (let album = 0; album < 30; album++) writeSong(join(folder, `${album}/1.wav`), noise({ frames: 100 }));
  const server = await startMpd(t, folder);
  let count = 0;
  const timer = setInterval(() => {
    writeSong(join(folder, `new/${count++}.wav`), noise({ frames: 100 }));
    server.client.send("update", "new").catch(() => {});
  }, 700);
  defer(t, () => clearInterval(timer));
  const proxy = server.proxy().replace("127.0.0.1", await badLink(t, { roundTripMs: 300 }));
  const { client, logged } = await playerWithDac(t, folder, { settings: [proxy], flags: ["--verbose"] });
  await logged(/the copy is whole/);
  clearInterval(timer);
  await server.stop();
  await until(async () => (await client.values("file", "listall").catch(() => [])).length >= 30);
});

test("a playlist that is one long line is refused", async (t) => {
  const lists = scratchFolder(t);
  writeFileSync(join(lists, "line.m3u"), "a/".repeat(15_000_000));
  const { client } = await playerWithDac(t, music, { settings: [mpd.proxy(), `playlist_directory "${lists}"`] });
  await assert.rejects(client.send("load", "line"), /a line longer than/);
});
