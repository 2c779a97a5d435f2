import assert from "node:assert/strict";
import { appendFileSync, readFileSync, readdirSync, statSync, symlinkSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { fileScope } from "../rig/file-scope.js";
import { noise, writeSong } from "../rig/fixtures.js";
import { scratchFolder } from "../rig/scope.js";
import { startOn, writeFiles, writeMusic } from "./music.js";

const music = writeMusic(fileScope);
writeSong(join(music, "#1 hits/a.wav"), noise({ frames: 10 }));
const folder = scratchFolder(fileScope);
const { client, listed, connect } = await startOn(fileScope, music, [
  `playlist_directory "${folder}"`,
  'max_playlist_length "6"',
]);
const textOf = (name) => readFileSync(join(folder, `${name}.m3u`), "utf8");

test("with no playlist_directory, playlists last in the state folder", async (t) => {
  const first = await startOn(t, music);
  assert.deepEqual(await first.client.send("listplaylists"), []);
  await first.mpc("add", "A");
  await first.mpc("save", "Sunday mörning");
  await first.stop();
  const second = await startOn(t, music, [], { home: first.home });
  assert.equal(await second.mpc("lsplaylists"), "Sunday mörning\n");
  assert.deepEqual(await second.listed("Sunday mörning"), ["A/3.flac", "A/1.flac", "A/2.flac"]);
});

test("absolute paths are saved on request, and read back as songs", async (t) => {
  const player = await startOn(t, music, [`playlist_directory "${folder}"`, 'save_absolute_paths_in_playlists "yes"']);
  await player.client.send("playlistadd", "absolute", "B");
  assert.equal(textOf("absolute"), `${music}/B/Café.flac\n`);
  assert.deepEqual(await listed("absolute"), ["B/Café.flac"]);
});

test("an edit wakes idle clients, and shows in the root unless that is turned off", async () => {
  const other = await connect();
  await client.send("playlistadd", "root", "A/1.flac");
  assert.deepEqual(await other.values("changed", "idle", "stored_playlist"), ["stored_playlist"]);
  assert.ok((await other.values("playlist", "lsinfo")).includes("root"));
  await other.send("protocol", "enable", "hide_playlists_in_root");
  assert.deepEqual(await other.values("playlist", "lsinfo"), []);
});

test("load is named in status", async () => {
  await client.send("playlistadd", "last", "B");
  await client.send("load", "last");
  assert.equal((await client.status()).lastloadedplaylist, "last");
});

test("edits keep the names of radio stations, whatever the file's encoding", async () => {
  const text = "#EXTM3U\r\n#EXTINF:-1,Süd\r\nhttp://a/\r\n#EXTINF:-1,Nord\r\nhttp://b/\r\nA/1.flac";
  writeFiles(folder, { "radio.m3u": Buffer.from(`\uFEFF${text}`, "utf16le") });
  await client.send("playlistadd", "radio", "A/2.flac");
  await client.send("playlistmove", "radio", 0, 2);
  await client.send("playlistdelete", "radio", 1);
  assert.equal(textOf("radio"), "#EXTM3U\n#EXTINF:-1,Nord\nhttp://b/\n#EXTINF:-1,Süd\nhttp://a/\nA/2.flac\n");
});

test("a playlist in a declared code page says UTF-8 once it has been edited", async () => {
  writeFiles(folder, { "old.m3u": Buffer.from("#EXTENC: windows-1251\nA/1.flac\n\xcc\xe8\xf0.flac\n", "latin1") });
  await client.send("playlistmove", "old", 0, 1);
  assert.equal(textOf("old"), "#EXTENC: UTF-8\nМир.flac\nA/1.flac\n");
});

test("a long playlist is added to in place, within a page and unless another program has changed it", async (t) => {
  const own = writeFiles(scratchFolder(t), { "long.m3u": "A/1.flac\n".repeat(8188) });
  const path = join(own, "long.m3u");
  const player = await startOn(t, music, [`playlist_directory "${own}"`]);
  const replacedBy = async (...args) => {
    const { ino } = statSync(path);
    await player.client.send("playlistadd", "long", ...args);
    return statSync(path).ino !== ino;
  };
  // The file ends 36 bytes before a page does, and a line has 9.
  const replaced = [await replacedBy("A/2.flac"), await replacedBy("A/3.flac"), await replacedBy("A")];
  replaced.push(await replacedBy("A/1.flac", 8193));
  appendFileSync(path, "B/Café.flac");
  replaced.push(await replacedBy("A/2.flac", 8195));
  assert.deepEqual(replaced, [true, false, true, false, true]);
  const added = "A/2.flac A/3.flac A/3.flac A/1.flac A/2.flac A/1.flac B/Café.flac A/2.flac".split(" ");
  assert.deepEqual((await player.listed("long")).slice(8188), added);
});

test("a song whose name looks like a comment stays in the playlist", async () => {
  await client.send("playlistadd", "hits", "#1 hits");
  assert.deepEqual(await listed("hits"), ["#1 hits/a.wav"]);
});

test("edits from many clients at once all arrive", async () => {
  const clients = await Promise.all(Array.from({ length: 6 }, connect));
  await Promise.all(clients.map((other, index) => other.send("playlistadd", "party", `http://room/${index}`)));
  assert.equal(new Set(await listed("party")).size, 6);
});

test("a playlist cannot grow past max_playlist_length, and stays as it was", async () => {
  await client.send("playlistadd", "full", "");
  await assert.rejects(client.send("playlistadd", "full", "A"), /\[51@0].*Stored playlist is too large/);
  assert.equal((await listed("full")).length, 5);
});

test("a huge file is refused", async () => {
  writeFiles(folder, { "huge.m3u": "", "long.m3u": "x\n".repeat(200_001) });
  truncateSync(join(folder, "huge.m3u"), 2 ** 32);
  await assert.rejects(listed("huge"), /\[51@0].*larger than 32 MiB/);
  await assert.rejects(listed("long"), /\[51@0].*more than 200000 songs/);
});

test("no name, link or entry leads outside", async (t) => {
  const outside = writeFiles(scratchFolder(t), { "secret.m3u": "secret\n" });
  writeSong(join(outside, "song.wav"), noise({ frames: 10 }));
  symlinkSync(join(outside, "secret.m3u"), join(folder, "link.m3u"));
  symlinkSync(join(outside, "secret.m3u"), join(music, "link.m3u"));
  symlinkSync(join(music, "A/1.flac"), join(folder, "song.m3u"));
  const up = `../${outside.split("/").at(-1)}`;
  for (const name of ["link", "link.m3u", "song", `${up}/secret`, `${up}/secret.m3u`]) {
    await assert.rejects(listed(name), /No such playlist/);
  }
  for (const name of ["link", "song", `${up}/new`])
    await assert.rejects(client.send("playlistadd", name, "B"), /\[[24]@0]/);
  assert.ok(!(await client.values("playlist", "listplaylists")).includes("link"));
  assert.deepEqual(readdirSync(outside).sort(), ["secret.m3u", "song.wav"]);
  assert.equal(readFileSync(join(outside, "secret.m3u"), "utf8"), "secret\n");

  writeFiles(folder, { "escape.m3u": `${up}/song.wav\n${outside}/song.wav\nfile://${outside}/song.wav\n` });
  await client.send("clear");
  await client.send("load", "escape");
  assert.deepEqual(await client.queue(), []);
});

test("a link to a playlist in the music directory works", async () => {
  writeFiles(music, { "mix.m3u": "A/2.flac\n" });
  symlinkSync(join(music, "mix.m3u"), join(folder, "mix.m3u"));
  assert.deepEqual(await listed("mix"), ["A/2.flac"]);
});

test("a password in a saved URL is kept, and never shown", async () => {
  await client.send("playlistadd", "private", "http://me:hunter2@radio/a");
  assert.match(textOf("private"), /hunter2/);
  for (const command of ["listplaylist", "listplaylistinfo"]) {
    assert.deepEqual(await client.send(command, "private"), [["file", "http://radio/a"]]);
  }
});
