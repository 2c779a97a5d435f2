import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { parseConfig } from "#src/config/config.js";
import { readPlaylistSettings } from "#src/playlists/settings.js";
import { copied } from "../library/players.js";
import { fileScope } from "../rig/file-scope.js";
import { noise, writeSong } from "../rig/fixtures.js";
import { startMpd } from "../rig/mpd.js";
import { startReferenceMpd } from "../rig/reference-mpd.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { startOn, writeFiles, writeMusic } from "./music.js";

const music = writeMusic(fileScope);
const shared = ['playlists_on_server "yes"', 'stickers_on_server "yes"'];

test("the server's playlists are listed and load, also one whose name a local one has", async (t) => {
  const server = await startMpd(t, music);
  writeFiles(server.playlists, {
    "both.m3u": "A/1.flac\n",
    "theirs.m3u": "#EXTM3U\nA/2.flac\n#EXTINF:-1,Radio\nhttp://a/\n",
  });
  const { client, listed, mpc } = await startOn(t, music, [server.proxy()]);
  await client.send("add", "B");
  await client.send("save", "both");
  // The server's come in its own order, which is that of its folder.
  const theirs = (await server.client.values("playlist", "listplaylists")).map((name) =>
    name.replace("both", "both (server)"),
  );
  assert.deepEqual(await client.values("playlist", "listplaylists"), ["both", ...theirs]);
  assert.deepEqual(await client.values("playlist", "lsinfo"), ["both", ...theirs]);
  assert.deepEqual(await listed("both"), ["B/Café.flac"]);
  assert.deepEqual(await listed("both (server)"), ["A/1.flac"]);
  await mpc("load", "theirs");
  assert.equal(await mpc("playlist"), "Four\nY - Two\nRadio\n");

  await assert.rejects(client.send("rm", "theirs"), /playlists_on_server/);
  await client.send("playlistdelete", "theirs", 0);
  assert.deepEqual(await client.values("Name", "listplaylistinfo", "theirs"), ["Radio"]);
  await client.send("rm", "theirs");
  assert.deepEqual(await listed("theirs"), ["A/2.flac", "http://a/"]);
});

test("without sharing, an edit of the server's playlist leaves both versions within reach", async (t) => {
  const server = await startMpd(t, music);
  writeFiles(server.playlists, { "mix.m3u": "A/1.flac\n", "mix (server).m3u": "A/3.flac\n" });
  const { client, listed } = await startOn(t, music, [server.proxy()]);
  const names = async () => (await client.values("playlist", "listplaylists")).sort();
  await client.send("playlistadd", "mix", "B");
  await server.client.send("playlistadd", "mix", "A/2.flac");
  assert.deepEqual(await names(), ["mix", "mix (server 2)", "mix (server)"]);
  assert.deepEqual(await listed("mix"), ["A/1.flac", "B/Café.flac"]);
  assert.deepEqual(await listed("mix (server)"), ["A/3.flac"]);
  await client.send("load", "mix (server 2)");
  assert.deepEqual(await client.queue(), ["A/1.flac", "A/2.flac"]);

  for (const [command, ...rest] of [["playlistadd", "B"], ["playlistdelete", 0], ["playlistclear"], ["save"]])
    await assert.rejects(client.send(command, "mix (server 2)", ...rest), /this player's version of it is "mix"/);
  await client.send("rename", "mix", "mine");
  assert.deepEqual(await names(), ["mine", "mix", "mix (server)"]);
  assert.deepEqual(await listed("mix"), ["A/1.flac", "A/2.flac"]);
});

test("with sharing, the server's playlist can be edited beside a local one of its name", async (t) => {
  const server = await startMpd(t, music);
  const folder = scratchFolder(t);
  writeFiles(server.playlists, { "mix.m3u": "A/1.flac\n" });
  writeFiles(folder, { "mix.m3u": "A/3.flac\n" });
  const { client, listed } = await startOn(t, music, [server.proxy(), ...shared, `playlist_directory "${folder}"`]);
  await client.send("playlistadd", "mix (server)", "B", 0);
  await client.send("rename", "mix (server)", "ours");
  assert.deepEqual(await server.client.values("file", "listplaylist", "ours"), ["B/Café.flac", "A/1.flac"]);
  assert.deepEqual(await listed("mix"), ["A/3.flac"]);
});

test("the names in a long playlist of the server's are not erased by an edit", async (t) => {
  const server = await startMpd(t, music);
  const text = `#EXTM3U\n#EXTINF:-1,Radio\nhttp://a/\n${"A/1.flac\n".repeat(3000)}`;
  writeFiles(server.playlists, { "long.m3u": text });
  const { client } = await startOn(t, music, [server.proxy(), ...shared]);
  await assert.rejects(client.send("playlistdelete", "long", 1), /would erase/);
  assert.equal(readFileSync(join(server.playlists, "long.m3u"), "utf8"), text);
});

test("with the server silent or off, the satellite's own playlists still work", async (t) => {
  const server = await startMpd(t, music);
  await server.client.send("playlistadd", "theirs", "A");
  const { client, listed } = await startOn(t, music, [server.proxy()]);
  await client.send("playlistadd", "own", "B");
  server.signal("SIGSTOP");
  assert.deepEqual(await client.values("playlist", "listplaylists"), ["own", "theirs"]);
  await server.stop("SIGKILL");
  assert.deepEqual(await listed("own"), ["B/Café.flac"]);
  await client.send("playlistadd", "new", "http://a/");
  await assert.rejects(listed("theirs"), /\[52@0]/);
});

test("two rooms share playlists and ratings, and hear of each other's changes", async (t) => {
  const server = await startMpd(t, music);
  const [kitchen, study] = await Promise.all([0, 1].map(() => startOn(t, music, [server.proxy(), ...shared])));
  // By then it is listening for the server's events.
  await copied(study);

  // As a client does it: look, and look again only when told.
  const untilSeen = (subsystem, look) =>
    until(async () => (await study.client.send("idle", subsystem)) && look().catch(() => false));
  await kitchen.client.send("sticker", "set", "song", "A/1.flac", "rating", 4);
  assert.equal(await untilSeen("sticker", () => study.mpc("sticker", "A/1.flac", "get", "rating")), "rating=4\n");
  await study.client.send("sticker", "inc", "song", "A/1.flac", "rating", 1);
  assert.equal(await kitchen.mpc("sticker", "A/1.flac", "get", "rating"), "rating=5\n");

  await kitchen.client.send("add", "A");
  await kitchen.client.send("save", "dinner");
  assert.equal((await untilSeen("stored_playlist", () => study.listed("dinner"))).length, 3);
  assert.deepEqual(readdirSync(server.playlists), ["dinner.m3u"]);
});

test("a queue that the server cannot save leaves its playlist as it was", async (t) => {
  const server = await startMpd(t, music);
  const socket = join(scratchFolder(t), "socket");
  const player = await startOn(t, music, [
    server.proxy(),
    ...shared,
    'bind_to_address "any"',
    `bind_to_address "${socket}"`,
  ]);
  const song = join(scratchFolder(t), "local.wav");
  writeSong(song, noise({ frames: 10 }));
  await player.client.send("playlistadd", "mix", "A/1.flac");
  await player.mpc(`--host=${socket}`, "add", "B", song);
  await assert.rejects(player.client.send("save", "mix", "replace"), /The server has no song ".*local.wav"/);
  assert.deepEqual(readdirSync(server.playlists), ["mix.m3u"]);
  assert.equal(readFileSync(join(server.playlists, "mix.m3u"), "utf8"), "A/1.flac\n");
});

test("a playlist on the server keeps its stickers when it is saved again or cleared", async (t) => {
  const { client } = await startOn(t, music, [(await startReferenceMpd(t, music)).proxy(), ...shared]);
  await client.send("save", "mix");
  await client.send("sticker", "set", "playlist", "mix", "mood", "a=b");
  await client.send("save", "mix", "replace");
  await client.send("playlistclear", "mix");
  assert.deepEqual(await client.values("sticker", "sticker", "list", "playlist", "mix"), ["mood=a=b"]);
});

test("keeping things on a server needs one", () => {
  assert.throws(
    () => readPlaylistSettings(parseConfig(shared[0]), { state: "/" }),
    /mpd.conf:1: playlists_on_server: there is no server/,
  );
});
