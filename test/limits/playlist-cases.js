// The rows of "Playlists and covers".
import assert from "node:assert/strict";
import { linkSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { noise, writeSong } from "../rig/fixtures.js";
import { scratchFolder } from "../rig/scope.js";
import { allAreAnswered, allStall, CROWD, MIB, startCapped, times } from "./capped.js";

const ENTRIES = 199_999;
const PICTURE_BYTES = 16 * MIB - 1024;

/** Nearly 32 MiB in nearly 200,000 entries. `entry` is given the URL and its number. */
function longText(entry, { letter = "ő" } = {}) {
  const length = Math.floor((32 * MIB - 200) / ENTRIES) - Buffer.byteLength(entry("", ENTRIES)) - 30;
  return times(ENTRIES, (index) => entry(`http://127.0.0.1:1/${letter}${index}${"x".repeat(length)}`, index)).join("");
}

const m3u = (options) => longText((url) => `${url}\n`, options);

const otherFormats = {
  "legacy.m3u": () => Buffer.from(m3u({ letter: "é" }), "latin1"),
  "long.pls": () => `[playlist]\n${longText((url, index) => `File${index + 1}=${url}\nTitle${index + 1}=t\n`)}`,
  "long.xspf": () =>
    `<playlist><trackList>${longText((url) => `<track><location>${url}</location></track>`)}</trackList></playlist>`,
  "lines.m3u": () => `http://127.0.0.1:1/${"x".repeat(262_000)}\n`.repeat(127),
};

/** Folders that each hold the same song and cover, which the daemon cannot tell from different ones. */
function writeAlbums(t, count) {
  const music = scratchFolder(t);
  const source = scratchFolder(t);
  writeFileSync(join(source, "cover.jpg"), Buffer.alloc(PICTURE_BYTES, "cover"));
  writeSong(join(source, "song.wav"), noise({ seconds: 0.1 }), { picture: Buffer.alloc(PICTURE_BYTES, "inner") });
  for (let index = 0; index < count; index++) {
    mkdirSync(join(music, `${index}`));
    linkSync(join(source, "cover.jpg"), join(music, `${index}/cover.jpg`));
    linkSync(join(source, "song.wav"), join(music, `${index}/song.wav`));
  }
  return music;
}

async function fetchPicture(client, command, uri, chunkBytes, fill) {
  await client.send("binarylimit", chunkBytes);
  const expected = Buffer.alloc(chunkBytes + fill.length, fill);
  for (let offset = 0; offset < PICTURE_BYTES; offset += chunkBytes) {
    client.socket.write(`${command} ${uri} ${offset}\n`);
    const reply = await client.nextReply();
    const length = Math.min(chunkBytes, PICTURE_BYTES - offset);
    const start = offset % fill.length;
    assert.ok(
      reply.subarray(-length - 4, -4).equals(expected.subarray(start, start + length)),
      String(reply.subarray(0, 80)),
    );
  }
}

export const playlistCases = {
  async "98 clients load and read a stored playlist of 32 MiB"(t) {
    const player = await startCapped(t);
    writeFileSync(join(player.playlists, "long.m3u"), m3u());
    const crowd = await player.crowd();
    await allAreAnswered(crowd, "load long 0:1");
    assert.match(await player.client.exchange("load long"), /^OK|Playlist is too large/);
    await allStall(player, crowd, "listplaylist long");
    await player.survived();
  },

  async "4 clients edit a stored playlist of 32 MiB, and save a full queue"(t) {
    const player = await startCapped(t);
    writeFileSync(join(player.playlists, "long.m3u"), m3u());
    const crowd = await player.crowd(4);
    await allAreAnswered(crowd, "playlistdelete long 5");
    await allAreAnswered(crowd, "playlistadd long tune.wav 5");
    await player.client.send("load", "long");
    await allAreAnswered(crowd, "save long replace");
    await player.survived();
  },

  async "playlist files of 32 MiB are read in each format"(t) {
    const player = await startCapped(t);
    const crowd = await player.crowd(4);
    for (const [name, content] of Object.entries(otherFormats)) {
      writeFileSync(join(player.music, name), content());
      assert.ok((await allAreAnswered(crowd, `listplaylist ${name}`)) > 20 * MIB, name);
    }
    await player.survived();
  },

  async "playlists of 32 MiB lie 8 deep"(t) {
    const player = await startCapped(t);
    const text = m3u();
    for (let depth = 0; depth < 8; depth++)
      writeFileSync(join(player.music, `${depth}.m3u`), `${depth + 1}.m3u\n${text}`);
    assert.match(await player.client.exchange("load 0.m3u"), /^ACK \[5[13]@0\] \{load\} Playlist/);
    await player.survived();
  },

  async "30 clients read a CUE sheet of 1 MiB and 9999 tracks"(t) {
    const player = await startCapped(t);
    const track = (index) => `TRACK ${index + 1} AUDIO\nTITLE "é${"t".repeat(55)}"\nINDEX 01 ${index}:00:00\n`;
    writeFileSync(join(player.music, "long.cue"), `FILE "tune.wav" WAVE\n${times(9999, track).join("")}`, "latin1");
    await allAreAnswered(await player.crowd(30), "listplaylistinfo long.cue");
    await player.survived();
  },

  async "98 clients each fetch another picture of 16 MiB"(t) {
    const player = await startCapped(t, { music: writeAlbums(t, CROWD) });
    const crowd = await player.crowd();
    const kinds = [
      (client, uri) => fetchPicture(client, "albumart", uri, 8192, "cover"),
      (client, uri) => fetchPicture(client, "readpicture", uri, MIB, "inner"),
      (client, uri) => fetchPicture(client, "albumart", uri, 8 * MIB, "cover"),
    ];
    await Promise.all(crowd.map((client, index) => kinds[index % kinds.length](client, `${index}/song.wav`)));
    await player.survived();
  },

  async "24 clients leave chunks of different pictures unread"(t) {
    const player = await startCapped(t, { music: writeAlbums(t, 25) });
    const crowd = await player.crowd(24);
    for (const client of crowd) await client.send("binarylimit", 8 * MIB);
    await Promise.all(crowd.map((client, index) => allStall(player, [client], `albumart ${index}/song.wav 0`)));
    await fetchPicture(player.client, "albumart", "24/song.wav", MIB, "cover");
    await player.survived();
  },
};
