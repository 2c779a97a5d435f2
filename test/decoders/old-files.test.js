import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { closeSync, ftruncateSync, openSync, readFileSync, rmSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { deflateSync } from "node:zlib";
import { readMetadata } from "#src/decoders/metadata/read-metadata.js";
import { fileScope } from "../rig/file-scope.js";
import { dsdNoise, dff, ffmpeg, id3v2, noise, picture, tone, wav, writeSong } from "../rig/fixtures.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { scratchFolder } from "../rig/scope.js";
import { decodeAll, decoderOf, floatsOf, sourceOf } from "./decoding.js";

const work = scratchFolder(fileScope);
const lame = (sound, ...options) => {
  execFileSync("lame", ["--quiet", ...options, "-", join(work, "song.mp3")], { input: wav(sound) });
  return readFileSync(join(work, "song.mp3"));
};
const mp3 = (bytes) => sourceOf(bytes, { name: "song.mp3" });
const tagsOf = async (bytes, name) =>
  (await readMetadata(sourceOf(bytes, { name }), "song")).tags.map((tag) => tag.join("="));
const second = lame(tone({ seconds: 1 }));

test("free format and joined files have their true length, in the library and in play", async (t) => {
  const three = tone({ seconds: 3 });
  const joined = Buffer.concat(
    [[], ["-V2", "--tt", "b", "--add-id3v2"], ["-b", "64", "--resample", "44.1"]].map((options) =>
      lame(three, ...options),
    ),
  );
  for (const [bytes, seconds, slack] of [
    [lame(three, "--freeformat", "-b", "400"), 3, 0],
    // The delay and padding of the inner files cannot be taken out.
    [joined, 9, 0.2],
  ]) {
    const { durationMs } = await readMetadata(mp3(bytes), "song");
    assert.ok(Math.abs(durationMs / 1000 - seconds) <= slack, `${durationMs} ms`);
    const decoder = await decoderOf(t, mp3(bytes));
    assert.equal(decoder.name, "mpg123");
    const whole = await decodeAll(decoder);
    assert.equal(Math.floor(whole.length / 8 / 44.1), durationMs);
    const frame = (seconds - 1) * 44_100 + 7;
    await decoder.seek(frame);
    const [rest, expected] = [floatsOf(await decodeAll(decoder)), floatsOf(whole.subarray(frame * 8))];
    assert.ok(rest.length === expected.length && rest.every((sample, at) => Math.abs(sample - expected[at]) < 1e-4));
  }
});

test("a seek in a long file of uneven bit rate lands where it says", async (t) => {
  // A seek counts frames only while that goes quickly, so the clock stands still: a busy machine is no slow link.
  t.mock.method(process, "uptime", () => 0);
  // An hour of quiet frames, then a loud minute, behind one header whose table is of no use.
  const frames = (sound) => lame(sound, "-V4", "-t", "--nores");
  const [quiet, loud] = [frames(tone({ seconds: 60, level: 0 })), frames(noise({ seconds: 60 }))];
  const minute = (await decodeAll(await decoderOf(t, mp3(quiet)))).length / 8;
  const decoder = await decoderOf(t, mp3(Buffer.concat([...Array(60).fill(quiet), loud, ...Array(60).fill(quiet)])));
  for (const [offsetSeconds, isLoud] of [
    [-1, false],
    [1, true],
    [59, true],
    [61, false],
  ]) {
    await decoder.seek(60 * minute + offsetSeconds * 44_100);
    assert.equal(
      floatsOf(await decodeAll(decoder, { frames: 1000 })).some((sample) => Math.abs(sample) > 0.05),
      isLoud,
    );
  }
});

test("a far seek in ten hours of uneven bit rate is exact over a link of 6 MB/s, and quick over a slow one", async (t) => {
  const [quiet, loud] = [tone({ seconds: 10, level: 0 }), noise({ seconds: 10 })].map((sound) =>
    lame(sound, "-V9", "--resample", "22.05", "-t", "--nores"),
  );
  const partFrames = (await decodeAll(await decoderOf(t, mp3(quiet)))).length / 8;
  // Loud parts are rarer in the second half, so neither an even bit rate nor a table of 256 steps finds one.
  const parts = Array.from({ length: 3600 }, (_, index) => (index % (index < 1800 ? 3 : 10) === 0 ? loud : quiet));
  const header = lame(tone({ seconds: 1 }), "-V9", "--resample", "22.05", "--noreplaygain");
  const xing = header.indexOf("Xing");
  const book = Buffer.concat([header.subarray(0, header.indexOf("\xff\xf3", xing + 156, "latin1")), ...parts]);
  book.writeUInt32BE((parts.length * partFrames) / 576, xing + 8);
  book.writeUInt32BE(book.length, xing + 12);

  // The clock is that of the link: it moves only as bytes are read.
  let [source, bytesPerSecond] = [];
  t.mock.method(process, "uptime", () => source.bytesViewed / bytesPerSecond);
  const loudStart = 2610 * partFrames;
  for (const [offsetSeconds, isLoud] of [
    [-0.3, false],
    [0.3, true],
  ]) {
    [source, bytesPerSecond] = [mp3(book), 6e6];
    const decoder = await decoderOf(t, source);
    await decoder.seek(loudStart + Math.round(offsetSeconds * 22_050));
    const samples = floatsOf(await decodeAll(decoder, { frames: 1000 }));
    assert.equal(
      samples.some((sample) => Math.abs(sample) > 0.05),
      isLoud,
    );
    assert.ok(source.bytesViewed < book.length / 2, "it counts from the nearer end");
  }
  [source, bytesPerSecond] = [mp3(book), 200e3];
  await (await decoderOf(t, source)).seek(loudStart);
  assert.ok(source.bytesViewed < 1e6, `${source.bytesViewed} bytes were read`);
});

test("a file of uneven bit rate with no header and a silent start plays with the length that the library shows", async (t) => {
  const [quiet, loud] = [tone({ seconds: 5, level: 0 }), noise({ seconds: 5 })].map((sound) =>
    lame(sound, "-V4", "-t"),
  );
  const bytes = Buffer.concat([quiet, ...Array(59).fill(loud)]);
  const seconds = (await decoderOf(t, mp3(bytes))).totalFrames / 44_100;
  assert.ok(Math.abs(seconds - 300) < 9, `${seconds} s`);
  assert.ok(Math.abs(seconds * 1000 - (await readMetadata(mp3(bytes), "song")).durationMs) < 2);
});

test("a seek in an ADPCM WAV file that FFmpeg wrote lands where it says", async (t) => {
  for (const codec of ["adpcm_ima_wav", "adpcm_ms"]) {
    writeSong(join(work, "adpcm.wav"), noise({ seconds: 10 }), { codec });
    const decoder = await decoderOf(t, sourceOf(readFileSync(join(work, "adpcm.wav"))));
    const whole = await decodeAll(decoder);
    const frame = 7 * 44_100;
    await decoder.seek(frame);
    const landed = whole.indexOf(await decodeAll(decoder, { frames: 1000 })) / 4;
    assert.ok(Math.abs(landed - frame) < 44, `${codec}: ${landed}`);
  }
});

test("ID3v2 tags are read when there are two, at the end, or compressed", async () => {
  const two = Buffer.concat([
    id3v2({ tags: { Title: "New" } }),
    id3v2({ tags: { Title: "Old", Album: "A" }, picture: picture() }),
    second,
  ]);
  assert.deepEqual(await tagsOf(two, "a.mp3"), ["Title=New", "Album=A"]);
  assert.deepEqual(Buffer.from((await readMetadata(mp3(two), "picture")).picture.data), picture());

  const last = Buffer.from(id3v2({ tags: { Title: "Last" } }));
  last[5] = 0x10;
  assert.deepEqual(await tagsOf(Buffer.concat([second, last, Buffer.from("3DI"), last.subarray(3, 10)]), "a.mp3"), [
    "Title=Last",
  ]);

  const packed = Buffer.concat([Buffer.of(0, 0, 0, 6), deflateSync("\0Small")]);
  const frame = Buffer.concat([Buffer.from("TIT2"), Buffer.of(0, 0, 0, packed.length, 0, 0x80), packed]);
  assert.deepEqual(
    await tagsOf(Buffer.concat([Buffer.from("ID3\x03\0\0\0\0\0"), Buffer.of(frame.length), frame, second]), "a.mp3"),
    ["Title=Small"],
  );
});

test("no value of several is dropped, in TXXX, MP4 or RIFF; DSDIFF's own texts are read", async () => {
  const ids = id3v2({ frames: [["TXXX", Buffer.from("\x03MusicBrainz Artist Id\0a\0b")]] });
  assert.deepEqual(await tagsOf(Buffer.concat([ids, second]), "a.mp3"), [
    "MUSICBRAINZ_ARTISTID=a",
    "MUSICBRAINZ_ARTISTID=b",
  ]);

  // The second value takes the room of a title, so that no size changes.
  writeSong(join(work, "a.m4a"), tone(), { tags: { artist: "One", title: "Two" } });
  const m4a = Buffer.from(readFileSync(join(work, "a.m4a")).toString("latin1").replace("\xa9nam", "\xa9ART"), "latin1");
  assert.deepEqual((await tagsOf(m4a, "a.m4a")).sort(), ["Artist=One", "Artist=Two"]);

  const list = (artist) => Buffer.from(`LIST\x10\0\0\0INFOIART\x04\0\0\0${artist}\0`, "latin1");
  assert.deepEqual(await tagsOf(Buffer.concat([wav(tone()), list("One"), list("Two")]), "a.wav"), [
    "Artist=One",
    "Artist=Two",
  ]);

  const chunk = (id, body) => Buffer.concat([Buffer.from(id), Buffer.of(0, 0, 0, 0, 0, 0, 0, body.length), body]);
  const texts = chunk("DIIN", chunk("DITI", Buffer.from("\0\0\0\x04Aria")));
  assert.deepEqual(await tagsOf(Buffer.concat([dff(dsdNoise({ frames: 4096 })), texts]), "a.dff"), ["Title=Aria"]);
});

const pathOf = async ({ client }) => String(await client.send("outputs"));

test("hybrid WavPack is lossless with its correction file, and says so when that is missing", async (t) => {
  const music = scratchFolder(t);
  const sound = noise({ seconds: 2 });
  execFileSync("wavpack", ["-q", "-b256", "-c", "-", "-o", join(music, "song.wv")], { input: wav(sound) });
  const player = await playerWithDac(t, music, { dac: { speed: 4 } });
  assertSameBytes(await player.playThrough("song.wv"), sound.data);
  await player.client.send("seek", 0, 1);
  assertSameBytes((await player.finished()).subarray(sound.data.length), sound.data.subarray(176_400));

  rmSync(join(music, "song.wvc"));
  await player.client.send("repeat", 1);
  await player.client.send("play");
  await player.dac.untilPlayed(player.dac.playedBytes() + 1);
  assert.match(await pathOf(player), /\.wvc file is not beside it.*path_bit_perfect=0/);
});

test("a flipped byte in a FLAC file is logged, and ends the claim of bit-perfect", async (t) => {
  const music = scratchFolder(t);
  writeSong(join(music, "song.flac"), noise({ seconds: 3 }));
  const bytes = readFileSync(join(music, "song.flac"));
  bytes[bytes.length >> 2] ^= 1;
  writeFileSync(join(music, "song.flac"), bytes);
  const player = await playerWithDac(t, music);
  await player.play("song.flac");
  await player.logged(/"song.flac" is damaged/);
  assert.match(await pathOf(player), /the file is damaged.*path_bit_perfect=0/);
  assert.equal((await player.finished()).length, 3 * 176_400);
});

test("a plain WAV file over 4 GiB plays to its end, whether its size wrapped or stuck", async (t) => {
  const music = scratchFolder(t);
  const [end, seconds] = [noise({ seconds: 1 }), 25_000];
  for (const [name, size] of [
    ["wrapped.wav", (seconds * 176_400) % 2 ** 32],
    ["stuck.wav", 0xffffffd3],
  ]) {
    const header = ffmpeg(
      ["-f", "s16le", "-ar", "44100", "-ac", "2", "-i", "-", "-bitexact", "-f", "wav", "-"],
      Buffer.alloc(4),
    ).subarray(0, 44);
    header.writeUInt32LE(size, 40);
    const file = openSync(join(music, name), "w");
    writeSync(file, header);
    ftruncateSync(file, 44 + seconds * 176_400);
    writeSync(file, end.data, 0, end.data.length, 44 + (seconds - 1) * 176_400);
    closeSync(file);
  }
  for (const name of ["wrapped.wav", "stuck.wav"]) {
    const { client, finished } = await playerWithDac(t, music, { dac: { speed: 4 } });
    await client.send("add", name);
    await client.send("seek", 0, seconds - 1);
    assertSameBytes(await finished(), end.data, name);
  }
});

test("a song that has been replaced is read afresh when it is played again", async (t) => {
  const music = scratchFolder(t);
  writeSong(join(music, "song.flac"), noise({ seconds: 5, seed: 1 }));
  const { client, dac, play, finished } = await playerWithDac(t, music);
  await play("song.flac");
  await dac.untilPlayed(1);
  rmSync(join(music, "song.flac"));
  const { data } = writeSong(join(music, "song.flac"), noise({ seconds: 0.3, seed: 2 }));
  await client.send("play", 0);
  assertSameBytes((await finished()).subarray(-data.length), data);
});
