// The rows of "Songs and tags" that are about a file's structure.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { withFlacBlock } from "../decoders/tag-writers.js";
import { outputNamed } from "../player/player.js";
import { dsdNoise, ffmpeg, id3v2, noise, wav, writeSong } from "../rig/fixtures.js";
import { join as joinBytes, littleEndian } from "../rig/fixtures/bytes.js";
import { scratchFolder } from "../rig/scope.js";
import { allAreAnswered, inOtherPartition, MIB, startCapped, times } from "./capped.js";

const short = noise({ seconds: 1 });
/** `readcomments` leaves out a name with a digit. */
const noteName = (index) => `note${"s".repeat(index)}`;

function encoded(t, name, options) {
  const path = join(scratchFolder(t), name);
  writeSong(path, short, options);
  return readFileSync(path);
}

/** Scans the folder under the cap, and plays the beginning of each of the songs. */
async function scanAndPlay(t, music, uris) {
  const player = await startCapped(t, { music, settings: [outputNamed("other")] });
  const client = await inOtherPartition(player);
  await client.send("repeat", 1);
  for (const uri of uris) {
    await client.send("clear");
    await client.send("add", uri);
    await client.send("play");
    const { state, error } = await client.untilStatus((status) => status.elapsed > 0 || status.state === "stop");
    assert.equal(state, "play", `${uri}: ${error}`);
  }
  await client.send("stop");
  return player;
}

/** A log of a Sega console's sound chip, which sets a tone over and over and then holds it for a second. */
function gameMusic(bytes) {
  const commands = joinBytes(
    Buffer.alloc(bytes - 100, Buffer.from([0x50, 0x90])),
    [0x61],
    littleEndian(44_100, 2),
    [0x66],
  );
  const fields = [60 + commands.length, 0x101, 3_579_545, 0, 0, 44_100].map((field) => littleEndian(field, 4));
  return joinBytes("Vgm ", ...fields, Buffer.alloc(36), commands);
}

export const fileCases = {
  async "8 songs have embedded CUE sheets of 1 MiB, and one has 4096 blocks"(t) {
    const music = scratchFolder(t);
    const track = (index) => `TRACK ${index + 1} AUDIO\nTITLE "ő${"t".repeat(52)}"\nINDEX 01 ${index}:00:00\n`;
    const sheet = `FILE "a.wav" WAVE\n${times(9999, track).join("")}`;
    const song = wav(short, { tags: { cuesheet: sheet } });
    for (let index = 0; index < 8; index++) writeFileSync(join(music, `${index}.wav`), song);
    let flac = encoded(t, "a.flac");
    for (let count = 0; count < 4090; count++) flac = withFlacBlock(flac, 1, Buffer.alloc(8));
    writeFileSync(join(music, "blocks.flac"), flac);
    const player = await scanAndPlay(t, music, ["blocks.flac"]);
    assert.ok((await allAreAnswered(await player.crowd(30), "listplaylistinfo 0.wav")) > 9999 * 50);
    await player.survived();
  },

  async "8 songs each have an ID3v2 tag or Ogg headers of 24 MiB"(t) {
    const music = scratchFolder(t);
    const value = `ő${"c".repeat(MIB - 1000)}`;
    const tag = id3v2({ tags: Object.fromEntries(times(24, (index) => [noteName(index), value])) });
    const mp3 = joinBytes(tag, encoded(t, "a.mp3", { args: ["-id3v2_version", "0"] }));
    const comments = join(scratchFolder(t), "comments");
    writeFileSync(comments, `;FFMETADATA1\n${times(23, (index) => `${noteName(index)}=${value}\n`).join("")}`);
    const plain = join(scratchFolder(t), "plain.ogg");
    writeSong(plain, short);
    const ogg = ffmpeg(["-i", plain, "-i", comments, "-map_metadata", "1", "-c", "copy", "-f", "ogg", "-"]);
    assert.ok(ogg.length > 22 * MIB);
    for (let index = 0; index < 4; index++) {
      writeFileSync(join(music, `${index}.mp3`), mp3);
      writeFileSync(join(music, `${index}.ogg`), ogg);
    }
    const player = await scanAndPlay(t, music, ["0.mp3", "0.ogg"]);
    const crowd = await player.crowd(3);
    for (const uri of ["0.mp3", "0.ogg"]) assert.ok((await allAreAnswered(crowd, `readcomments ${uri}`)) > 10_000, uri);
    await player.survived();
  },

  async "songs have 8 channels at the highest rate"(t) {
    const music = scratchFolder(t);
    writeSong(join(music, "pcm.wav"), noise({ seconds: 0.5, rate: 6_144_000, bits: 32, channels: 8 }));
    writeSong(join(music, "dsd.dff"), dsdNoise({ seconds: 0.5, multiple: 1024, channels: 8 }));
    await (await scanAndPlay(t, music, ["pcm.wav", "dsd.dff"])).survived();
  },

  async "archives hold 20,000 files, and a song of 64 MiB"(t) {
    const music = scratchFolder(t);
    const source = scratchFolder(t);
    mkdirSync(join(source, "many"));
    for (let index = 0; index < 19_998; index++) writeFileSync(join(source, `many/${"n".repeat(200)}${index}.txt`), "");
    writeSong(join(source, "many/song.wav"), short);
    const frames = 16 * MIB - 1024;
    writeSong(join(source, "long.wav"), { ...short, frames, data: Buffer.alloc(4 * frames) });
    execFileSync("bsdtar", ["-a", "-cf", join(music, "many.zip"), "many"], { cwd: source });
    execFileSync("bsdtar", ["-a", "-cf", join(music, "long.zip"), "long.wav"], { cwd: source });
    const player = await scanAndPlay(t, music, ["many.zip/many/song.wav", "long.zip/long.wav"]);
    assert.ok((await allAreAnswered(await player.crowd(2), "listfiles many.zip/many")) > 19_998 * 200);
    await player.survived();
  },

  async "8 files for a synthesiser have 16 MiB"(t) {
    const music = scratchFolder(t);
    const tune = gameMusic(16 * MIB);
    for (let index = 0; index < 4; index++) {
      writeFileSync(join(music, `${index}.vgm`), tune);
      writeFileSync(join(music, `${index}.vgz`), gzipSync(tune));
    }
    await (await scanAndPlay(t, music, ["0.vgm", "0.vgz"])).survived();
  },
};
