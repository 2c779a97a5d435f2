import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { test } from "node:test";
import { configureLog } from "#src/base/log.js";
import { ScanFiles } from "#src/library/local/scan-files.js";
import { SongReader } from "#src/library/local/song-reader.js";
import { TagMask } from "#src/song/tag-mask.js";
import { startMpd } from "../rig/mpd.js";
import { startNfs } from "../rig/nfs.js";
import { startSamba } from "../rig/samba.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { startWebDav } from "../rig/webdav.js";
import { serve } from "../storage/web-server.js";
import { writeFiles } from "./collection.js";
import { filesOf, indexFileOf, startScanned, update, updated } from "./players.js";

const musicWith = (t, files) => writeFiles(scratchFolder(t), files);

test("what is ignored, unreadable or no song is left out, and the unreadable is named", async (t) => {
  const music = musicWith(t, {
    ".mpdignore": "\ufeff*.skip.flac\r\nLive*\r\n",
    "a/good.flac": {},
    "a/b/one.skip.flac": {},
    "a/b/notes.txt": "",
    "a/Live 99/x.flac": {},
    "a/broken.flac": "fLaC but no more",
    "a/line\nbreak.flac": {},
  });
  mkdirSync(Buffer.from(`${music}/caf\xe9`, "latin1"));
  const player = await startScanned(t, music);
  assert.equal(await player.client.exchange("listall"), "directory: a\nfile: a/good.flac\nOK\n");
  await player.logged(/skipping a\/broken.flac: /);
  await player.logged(/skipping a\/line break.flac: /);
});

test("update reads only what changed below its path, and rescan everything", async (t) => {
  const music = musicWith(t, { "a/1.flac": { Title: "Old" }, "a/2.flac": {}, "b/1.flac": {}, "c/1.flac": {} });
  const player = await startScanned(t, music, ['log_level "info"']);
  const { client } = player;
  const filesRead = () => Number([...player.output().matchAll(/(\d+) files read/g)].at(-1)[1]);
  const [added] = await client.values("Added", "lsinfo", "a/1.flac");
  writeFiles(music, { "a/1.flac": { Title: "Newer" }, "a/deep/er/3.flac": {}, "b/2.flac": {} });
  rmSync(join(music, "c"), { recursive: true });

  await update(client, "a/deep/er/3.flac");
  assert.deepEqual(await filesOf(client), ["a/1.flac", "a/2.flac", "a/deep/er/3.flac", "b/1.flac", "c/1.flac"]);
  assert.deepEqual(await client.values("Title", "list", "title"), ["", "Old"]);
  await update(client);
  assert.deepEqual(await filesOf(client), ["a/1.flac", "a/2.flac", "a/deep/er/3.flac", "b/1.flac", "b/2.flac"]);
  assert.deepEqual(await client.values("Added", "find", "title", "Newer"), [added]);
  await until(() => filesRead() === 2);

  const listener = await player.connect();
  await client.send("rescan");
  await updated(client);
  await until(() => filesRead() === 5);
  assert.deepEqual(await listener.values("changed", "idle", "database", "update"), ["update"]);
});

test("the symlink settings hold, and a loop ends", async (t) => {
  const music = musicWith(t, { "a/1.flac": {} });
  symlinkSync(musicWith(t, { "2.flac": {} }), join(music, "outside"));
  symlinkSync("1.flac", join(music, "a/inside.flac"));
  symlinkSync("..", join(music, "a/loop"));
  const scanned = async (...settings) => filesOf((await startScanned(t, music, settings)).client);
  assert.deepEqual(await scanned(), ["a/1.flac", "a/inside.flac", "outside/2.flac"]);
  assert.deepEqual(await scanned('follow_inside_symlinks "no"'), ["a/1.flac", "outside/2.flac"]);

  const { client } = await startScanned(t, music, ['follow_outside_symlinks "no"']);
  await update(client, "outside");
  assert.deepEqual(await filesOf(client), ["a/1.flac", "a/inside.flac"]);
  for (const request of [
    "listfiles outside",
    "listfiles ..",
    "listfiles a/../..",
    "lsinfo ..",
    "listfiles /etc",
    "update a/../..",
  ]) {
    assert.match(await client.exchange(request), /^ACK /, request);
  }
});

test("a change of metadata_to_use reads the files again", async (t) => {
  const music = musicWith(t, { "1.flac": { Artist: "A", Genre: "G", Comment: "C" } });
  const tagsAt = async ({ client }) =>
    (await client.exchange("lsinfo 1.flac")).match(/^(Artist|Genre|Comment)/gm)?.join();
  const first = await startScanned(t, music);
  assert.equal(await tagsAt(first), "Artist,Genre");
  await first.stop();
  const second = await startScanned(t, music, ['metadata_to_use "+comment,-genre"'], { home: first.home });
  await until(async () => (await tagsAt(second)) === "Artist,Comment");
});

test("a music directory that is absent or empty never wipes the index", async (t) => {
  const music = join(musicWith(t, { "disk/a/1.flac": {}, "disk/2.flac": {} }), "disk");
  const player = await startScanned(t, music);
  const assertKept = async (...path) => {
    await update(player.client, ...path);
    assert.deepEqual(await filesOf(player.client), ["2.flac", "a/1.flac"]);
  };
  renameSync(music, `${music}.away`);
  await assertKept();
  mkdirSync(music);
  await assertKept();
  await assertKept("a");
  writeFiles(music, { "not mounted.txt": "" });
  await assertKept();
  await player.logged(/does not exist; keeping[^]*is empty; keeping[^]*no song was found/);
});

test("shares are scanned as a folder is, even if they are off at first or go away", async (t) => {
  const music = musicWith(t, { "50% [é] #1?/a&b.flac": { Title: "T", Artist: ["A", "B"] }, "z/1.flac": {} });
  const content = async ({ client }) => (await client.exchange("listallinfo")).replace(/^Added: .*\n/gm, "");
  const expected = await content(await startScanned(t, music));
  assert.equal(await content(await startScanned(t, (await startWebDav(t, music)).url)), expected);
  const nfs = await startNfs(t, music);
  await nfs.kill();
  const overNfs = await startScanned(t, nfs.url);
  await nfs.start();
  await until(async () => (await content(overNfs)) === expected);

  renameSync(join(music, "50% [é] #1?"), join(music, "50% [é] #1"));
  const samba = await startSamba(t, music);
  const overSmb = await startScanned(t, samba.url);
  await samba.kill();
  await update(overSmb.client);
  assert.deepEqual(await filesOf(overSmb.client), ["50% [é] #1/a&b.flac", "z/1.flac"]);
});

test("a first scan whose share goes away after the last listing is done again, for a mount too", async (t) => {
  const share = new URL((await startWebDav(t, musicWith(t, { "a/1.flac": {} }))).url);
  let givesFiles = false;
  const relay = await serve(t, (asked, answer) => {
    if (asked.url.endsWith(".flac") && !givesFiles) return answer.writeHead(503).end();
    const passed = request(new URL(asked.url, share), { method: asked.method, headers: asked.headers });
    asked.pipe(passed).on("response", (reply) => reply.pipe(answer.writeHead(reply.statusCode, reply.headers)));
    return passed.on("error", () => answer.destroy());
  });
  const player = await startScanned(t, relay + share.pathname);
  const withMount = await startScanned(t, musicWith(t, { "home.flac": {} }));
  await withMount.client.send("mount", "nas", relay + share.pathname);
  for (const { logged } of [player, withMount]) await logged(/503.*keeping the songs known/);
  givesFiles = true;
  await until(async () => (await filesOf(player.client)).includes("a/1.flac"));
  await until(async () => (await filesOf(withMount.client)).includes("nas/a/1.flac"));
});

test("a long scan tells of its progress every ten seconds", async (t) => {
  let seconds = 0;
  t.mock.method(process, "uptime", () => seconds);
  const lines = [];
  configureLog("notice", (_level, line) => lines.push(line));
  const localRoot = musicWith(t, { "1.flac": {} });
  const reader = new SongReader(new ScanFiles({ localRoot, mounts: [], settings: {} }), TagMask.all);
  for (let file = 0; file < 5; file++) {
    seconds += 5;
    await reader.read("1.flac", { size: readFileSync(join(localRoot, "1.flac")).length, modifiedMs: 0 });
  }
  assert.deepEqual(
    lines,
    [2, 4].map((count) => `update: ${count} files read so far, up to 1.flac`),
  );
});

test("MPD's own db_file and an index from a newer moonlet are left alone", async (t) => {
  const music = musicWith(t, { "1.flac": {} });
  const databaseFile = join((await startMpd(t, music)).home, "database");
  const mpds = readFileSync(databaseFile);
  const first = await startScanned(t, music, [`db_file "${databaseFile}"`]);
  assert.deepEqual(await filesOf(first.client), ["1.flac"]);
  assert.deepEqual(readFileSync(databaseFile), mpds);
  await first.stop();

  const newer = readFileSync(`${databaseFile}.sqlite`);
  newer.writeUInt32BE(2, 60);
  writeFileSync(`${databaseFile}.sqlite`, newer);
  const second = await startScanned(t, music, [`db_file "${databaseFile}"`]);
  await update(second.client);
  await second.logged(/cannot update .* newer moonlet/);
  assert.deepEqual(readFileSync(`${databaseFile}.sqlite`), newer);
});

test("with a read-only cache folder, the index is a temporary one", async (t) => {
  const home = scratchFolder(t);
  mkdirSync(join(home, ".cache"));
  execFileSync("mount", ["-t", "tmpfs", "-o", "ro", "tmpfs", join(home, ".cache")]);
  defer(t, () => execFileSync("umount", ["-l", join(home, ".cache")]));
  const player = await startScanned(t, musicWith(t, { "1.flac": {} }), [], { home, env: { TMPDIR: home } });
  assert.deepEqual(await filesOf(player.client), ["1.flac"]);
  await player.logged(/cannot write to .*cache/);
});

test("the index outlives a restart, and is rebuilt when damaged", async (t) => {
  const music = musicWith(t, { "1.flac": {} });
  const first = await startScanned(t, music);
  await first.stop();
  writeFiles(music, { "2.flac": {} });
  const second = await startScanned(t, music, [], { home: first.home });
  assert.deepEqual(await filesOf(second.client), ["1.flac"]);
  await second.stop();

  const index = indexFileOf(first);
  writeFileSync(index, readFileSync(index).fill(0x5a, 4096));
  const third = await startScanned(t, music, [], { home: first.home });
  await third.logged(/is damaged/);
  await updated(third.client);
  assert.deepEqual(await filesOf(third.client), ["1.flac", "2.flac"]);
});
