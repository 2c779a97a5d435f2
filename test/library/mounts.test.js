import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { startAvahi, startLan } from "../rig/avahi.js";
import { fileScope } from "../rig/file-scope.js";
import { inContainer, noise, writeSong } from "../rig/fixtures.js";
import { startMpd } from "../rig/mpd.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { sambaPassword, startSamba } from "../rig/samba.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { writeFiles } from "./collection.js";
import { filesOf, startMirror, startScanned, update, updated } from "./players.js";

const music = writeFiles(scratchFolder(fileScope), { "home/1.flac": { Artist: "Home", Genre: "Pop" } });
const shared = scratchFolder(fileScope);
const sound = writeSong(join(shared, "away.flac"), noise({ seconds: 0.2 }), { tags: { Artist: "Away", Genre: "Pop" } });
const samba = await startSamba(fileScope, shared);

test("a satellite joins its mounts with the server's songs", async (t) => {
  const { client } = await startMirror(t, await startMpd(t, music), [`music_directory "${music}"`]);
  await client.send("mount", "nas", samba.url);
  await updated(client);
  assert.deepEqual(await client.values("directory", "lsinfo"), ["home", "nas"]);
  assert.deepEqual(await filesOf(client, "find", "genre", "Pop", "sort", "Artist"), ["nas/away.flac", "home/1.flac"]);
  assert.deepEqual(await client.values("Artist", "list", "artist", "group", "genre"), ["Away", "Home"]);
  assert.deepEqual(await client.values("songs", "count", "group", "genre"), ["2"]);
  await client.send("unmount", "nas");
  assert.deepEqual(await filesOf(client), ["home/1.flac"]);
});

test("lsinfo and listfiles take URLs", async (t) => {
  const { client } = await startScanned(t, music);
  assert.equal(await client.exchange(`lsinfo ${samba.url}/away.flac`), "Artist: Away\nGenre: Pop\nOK\n");
  assert.deepEqual(await client.values("file", "listfiles", samba.url), ["away.flac"]);
  assert.deepEqual(await client.values("directory", "listfiles", "smb://127.0.0.1"), ["music", "private", "secret"]);
});

test("bad mounts are refused", async (t) => {
  const { client } = await startScanned(t, music);
  for (const [path, location, cause] of [
    ["a/b", samba.url, /Bad mount point/],
    ["..", samba.url, /Bad mount point/],
    ["home", samba.url, /Mount point busy/],
    ["x", shared, /Unrecognized storage URI/],
    ["x", `file://${shared}`, /Unrecognized storage URI/],
    ["x", `${samba.url}-not`, /music-not/],
  ]) {
    await assert.rejects(client.send("mount", path, location), cause);
  }
  assert.deepEqual(await client.values("mount", "listmounts"), [""]);
  await assert.rejects(client.send("listneighbors"), /No neighbor plugin configured/);
});

test("a mount point is free again as soon as it is unmounted", async (t) => {
  const { client } = await startScanned(t, music);
  await client.send("mount", "nas", samba.url);
  await updated(client);
  const list = `command_list_begin\nunmount nas\nmount nas ${samba.signedUrl("private")}\ncommand_list_end`;
  assert.equal(await client.exchange(list), "OK\n");
  await assert.rejects(client.send("mount", "nas", samba.url), /Mount point busy/);
  await updated(client);
  assert.deepEqual(await filesOf(client), ["home/1.flac", "nas/away.flac"]);
});

test("listneighbors names an SMB server, and wakes idle clients", async (t) => {
  const nas = await startLan(t).addHost(t, "nas");
  await (await startAvahi(t, nas)).publish(t, "Music box", "_smb._tcp", 445);
  const player = await startScanned(t, music, ['neighbors {\nplugin "smbclient"\n}']);
  const listener = await player.connect();
  const found = await until(async () => /.+\n.+\n/.exec(await player.client.exchange("listneighbors"))?.[0]);
  assert.equal(found, "neighbor: smb://nas.local\nname: Music box\n");
  assert.deepEqual(await listener.values("changed", "idle", "neighbor"), ["neighbor"]);
});

test("a mount is scanned and plays, and outlives a restart with its server off", async (t) => {
  const first = await playerWithDac(t, music);
  await first.client.send("mount", "nas", samba.signedUrl("private"));
  await updated(first.client);
  assertSameBytes(await first.playThrough("nas"), inContainer(sound, "S16_LE"));
  assert.deepEqual(await first.client.values("file", "listfiles", "nas"), ["away.flac"]);
  await first.stop();

  await samba.kill();
  const second = await startScanned(t, music, [], { home: first.home });
  const { client } = second;
  assert.deepEqual(await client.values("storage", "listmounts"), ["smb://127.0.0.1/private"]);
  await update(client);
  assert.deepEqual(await filesOf(client), ["home/1.flac", "nas/away.flac"]);
  await client.send("unmount", "nas");
  await updated(client);
  assert.deepEqual(await filesOf(client), ["home/1.flac"]);
  assert.ok(
    ![sambaPassword, encodeURIComponent(sambaPassword)].some((secret) =>
      (first.output() + second.output()).includes(secret),
    ),
  );
});
