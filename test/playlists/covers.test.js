import assert from "node:assert/strict";
import { symlinkSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { PictureCache } from "#src/artwork/picture-cache.js";
import { quote } from "../rig/client.js";
import { fileScope } from "../rig/file-scope.js";
import { noise, picture, writeSong } from "../rig/fixtures.js";
import { startMpd } from "../rig/mpd.js";
import { startNfs } from "../rig/nfs.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { startSamba } from "../rig/samba.js";
import { scratchFolder } from "../rig/scope.js";
import { embeddedPicture, startOn, writeFiles, writeMusic } from "./music.js";

const music = writeMusic(fileScope);
const names = ["cover.jpg", "folder.jpg", "Front.PNG", "COVER.JPEG", "AlbumArt_{0A-1B}_Large.jpg"];
const covers = new Map(names.map((name, seed) => [name, picture({ bytes: 100_000, seed })]));
for (const [name, bytes] of covers) {
  writeSong(join(music, `with ${name}/song.wav`), noise({ frames: 10 }));
  writeFiles(music, { [`with ${name}/${name}`]: bytes, [`with ${name}/back.jpg`]: "back" });
}
const long = writeSong(join(music, "long.flac"), noise({ rate: 96_000, bits: 24, seconds: 3 }));
const server = await startMpd(fileScope, music);

async function fetchPicture(client, uri, command = "albumart") {
  const chunks = [];
  for (let offset = 0, size = Infinity; offset < size; offset += chunks.at(-1).length) {
    client.socket.write(`${command} ${quote(uri)} ${offset}\n`);
    const reply = await client.nextReply();
    const header = /^size: (\d+)\n(?:type: .*\n)?binary: \d+\n/.exec(reply.toString("latin1", 0, 100));
    if (!header) throw new Error(reply.toString());
    size = Number(header[1]);
    chunks.push(reply.subarray(header[0].length, -"\nOK\n".length));
  }
  return Buffer.concat(chunks);
}

async function assertAllFound(client) {
  for (const [name, bytes] of covers) assertSameBytes(await fetchPicture(client, `with ${name}/song.wav`), bytes, name);
  assertSameBytes(await fetchPicture(client, "with folder.jpg/"), covers.get("folder.jpg"));
  for (const command of ["albumart", "readpicture"])
    assertSameBytes(await fetchPicture(client, "A/2.flac", command), embeddedPicture);
}

test("a cover is found under the usual names in any case, or embedded", async (t) => {
  await assertAllFound((await startOn(t, music)).client);
});

for (const [name, start] of Object.entries({ NFS: startNfs, SMB: startSamba })) {
  test(`covers load while a song plays from the same ${name} share`, async (t) => {
    const share = await start(t, music);
    const player = await playerWithDac(t, share.url, {
      dac: { formats: "S24_3LE" },
      settings: [server.proxy()],
    });
    const clients = await Promise.all([0, 1, 2].map(player.connect));
    await player.play("long.flac");
    do await Promise.all(clients.map(assertAllFound));
    while (player.dac.playedBytes() < long.data.length / 2);
    assertSameBytes(await player.finished(), long.data);
    assert.equal(player.dac.count("start"), 1);
  });
}

test("with the share out of reach, pictures and comments come from the server", async (t) => {
  const { client } = await startOn(t, "smb://127.0.0.1:9/music", [server.proxy()]);
  assertSameBytes(await fetchPicture(client, "with cover.jpg/song.wav"), covers.get("cover.jpg"));
  for (const command of ["albumart", "readpicture"])
    assertSameBytes(await fetchPicture(client, "A/2.flac", command), embeddedPicture);
  assert.deepEqual(await client.values("TITLE", "readcomments", "A/1.flac"), ["One"]);
  await assert.rejects(fetchPicture(client, "B/Café.flac"), /No file exists/);
});

test("a new cover shows at once; one that is too large or outside does not", async (t) => {
  const own = writeFiles(scratchFolder(t), { "new/cover.jpg": "old", "huge/cover.jpg": "", "link/x": "" });
  truncateSync(join(own, "huge/cover.jpg"), 16 * 2 ** 20 + 1);
  symlinkSync(join(music, "with cover.jpg/cover.jpg"), join(own, "link/cover.jpg"));
  const { client } = await startOn(t, own);
  assert.equal(String(await fetchPicture(client, "new/")), "old");
  writeFiles(own, { "new/cover.jpg": "newer" });
  assert.equal(String(await fetchPicture(client, "new/")), "newer");
  for (const uri of ["huge/", "link/"]) await assert.rejects(fetchPicture(client, uri), /No file exists/);
});

test("the cache drops what was used least recently, and all of it when left alone", (t) => {
  t.mock.timers.enable({ apis: ["setTimeout"] });
  const cache = new PictureCache();
  const large = { data: new Uint8Array(8 * 2 ** 20) };
  cache.set("a", large);
  cache.set("b", large);
  cache.get("a");
  cache.set("c", large);
  assert.deepEqual(
    ["a", "b", "c"].filter((key) => cache.get(key)),
    ["a", "c"],
  );
  t.mock.timers.tick(10_000);
  assert.equal(cache.get("a"), undefined);
});
