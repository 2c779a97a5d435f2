import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { parseConfig, readWhole } from "#src/config/config.js";
import { readFingerprint } from "#src/decoders/fingerprint.js";
import { readSongInfo } from "#src/decoders/metadata/song-info.js";
import { configureDecoders, decoderList, isSongFile } from "#src/decoders/plugins.js";
import { readDecoderSettings } from "#src/decoders/settings.js";
import { isChromaprintInstalled } from "#src/native/chromaprint.js";
import { analyse, channelOf } from "../convert/measuring.js";
import { fileScope } from "../rig/file-scope.js";
import { cut, dff, dsdNoise, ffmpeg, noise, tone, wav, writeSong } from "../rig/fixtures.js";
import { bigEndian, join, littleEndian } from "../rig/fixtures/bytes.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { assertSameBytes, decodeAll, decoderOf, drain, encoderFor, sourceOf } from "./decoding.js";

const encoded = encoderFor(fileScope);

function configure(t, ...blocks) {
  const warnings = [];
  const text = blocks.map((lines) => ["decoder {", ...lines, "}"].join("\n")).join("\n");
  configureDecoders(readWhole(parseConfig(text, { onWarning: (line) => warnings.push(line) }), readDecoderSettings));
  defer(t, () => configureDecoders(readDecoderSettings(parseConfig(""))));
  return warnings.join("\n");
}

for (const [name, codec] of [
  ["song.wma", "wmav2"],
  ["song.ac3", "ac3"],
  ["song.mp2", "mp2"],
  ["song.webm", "libopus"],
  ["song.wav", "pcm_mulaw"],
]) {
  test(`${codec} in ${name} plays and seeks`, async (t) => {
    const decoder = await decoderOf(
      t,
      sourceOf(encoded(name, tone({ rate: 48_000, seconds: 2 }), { codec }), { name }),
    );
    await decoder.seek(48_000);
    const values = channelOf(await decodeAll(decoder), decoder.format);
    assert.ok(Math.abs(values.length - 48_000) < 4000, `${values.length} frames`);
    assert.ok(Math.abs(analyse(values, 48_000, 1000).level - 0.5) < 0.03);
    assert.ok(isSongFile(name));
  });
}

test("DSD in WavPack plays as that DSD", async (t) => {
  const dsd = `${scratchFolder(t)}/song.dff`;
  const sound = writeSong(dsd, dsdNoise({ frames: 100_000 }));
  const packed = execFileSync("wavpack", ["-q", dsd, "-o", "-"]);
  const decoder = await decoderOf(t, sourceOf(packed, { name: "song.wv" }));
  assert.deepEqual(decoder.format, { rate: 352_800, sample: "dsd", channels: 2 });
  assertSameBytes(await decodeAll(decoder), sound.data);
});

/** ProTracker: one pattern of 64 rows, which lasts 7.68 s, with one note of a square wave. */
function trackerModule() {
  const instrument = join(Buffer.alloc(22), bigEndian(16, 2), [0, 64, 0, 0], bigEndian(16, 2));
  const pattern = join(bigEndian(428, 2), [0x10, 0], Buffer.alloc(1020));
  const header = join(
    "A module".padEnd(20, "\0"),
    instrument,
    Buffer.alloc(30 * 30),
    [1, 0],
    Buffer.alloc(128),
    "M.K.",
  );
  return join(header, pattern, Buffer.alloc(16, 0x60), Buffer.alloc(16, 0xa0));
}

/** A log of a Sega console's sound chip: one tone for a second. */
function gameMusic() {
  const commands = join([0x50, 0x8e, 0x50, 0x0f, 0x50, 0x90, 0x61], littleEndian(44_100, 2), [0x66]);
  const fields = [60 + commands.length, 0x101, 3_579_545, 0, 0, 44_100].map((field) => littleEndian(field, 4));
  return join("Vgm ", ...fields, Buffer.alloc(36), commands);
}

for (const [name, bytes, seconds] of [
  ["tune.mod", trackerModule(), 7.68],
  ["tune.vgm", gameMusic(), 1],
  ["tune.vgz", gzipSync(gameMusic()), 1],
]) {
  test(`${name} has a length and plays`, async (t) => {
    assert.ok(isSongFile(name));
    assert.ok(Math.abs((await readSongInfo(sourceOf(bytes, { name }))).durationMs / 1000 - seconds) < 0.2);
    const decoder = await decoderOf(t, sourceOf(bytes, { name }));
    await decoder.seek(decoder.format.rate / 2);
    const values = channelOf(await decodeAll(decoder, { frames: 20 * decoder.format.rate }), decoder.format);
    assert.ok(Math.abs(values.length / decoder.format.rate - (seconds - 0.5)) < 0.3, `${values.length} frames`);
    assert.ok(values.some((value) => Math.abs(value) > 0.02));
  });
}

test("a song cannot make FFmpeg open another file", async (t) => {
  const other = `${scratchFolder(t)}/other.wav`;
  writeSong(other);
  for (const list of [
    `ffconcat version 1.0\nfile ${other}\n`,
    `#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n${other}\n`,
  ]) {
    await assert.rejects(decoderOf(t, sourceOf(Buffer.from(list), { name: "a.m4a" })), /not in a known format/);
  }
});

test("suffixes count in any letter case, and pictures and lists are no songs", () => {
  for (const name of ["a.FLAC", "b/c.Dsf", "a #1?.mp3", "http://host/a.opus?key=1.2"])
    assert.ok(isSongFile(name), name);
  for (const name of ["cover.jpg", "a.cue", "a.m3u", "a.txt", "flac", "a.flac/b"]) assert.ok(!isSongFile(name), name);
});

test("a disabled decoder leaves its files to FFmpeg", async (t) => {
  configure(t, ['plugin "flac"', 'enabled "no"']);
  const sound = noise();
  const decoder = await decoderOf(t, sourceOf(encoded("a.flac", sound)));
  assert.equal(decoder.name, "ffmpeg");
  assertSameBytes(await decodeAll(decoder), sound.data);
  assert.ok(!decoderList().some(({ name }) => name === "flac"));
});

test("with ffmpeg disabled, the formats of MPD's other plugins stay", async (t) => {
  configure(t, ['plugin "ffmpeg"', 'enabled "no"'], ['plugin "wavpack"', 'enabled "no"']);
  assert.deepEqual(["a.mp3", "a.flac", "a.m4a", "a.wv"].map(isSongFile), [true, true, false, false]);
  await assert.rejects(decoderOf(t, sourceOf(Buffer.alloc(100), { name: "a.m4a" })), /disabled/);
});

test("lsbitfirst turns the bits of a DFF file round", async (t) => {
  configure(t, ['plugin "dsdiff"', 'lsbitfirst "yes"']);
  const { bytes } = await drain(await decoderOf(t, sourceOf(dff({ ...dsdNoise(), data: Buffer.of(0x01, 0x69) }))));
  assert.deepEqual([...bytes], [0x80, 0x96]);
});

test("an unknown plugin gets a warning, unless it is disabled; a misspelt one is an error", (t) => {
  assert.match(
    configure(t, ['plugin "hybrid_dsd"', 'gapless "no"']),
    /^[^\n]*no "hybrid_dsd" decoder, so this block is ignored$/,
  );
  assert.equal(configure(t, ['plugin "hybrid_dsd"', 'enabled "no"'], ['plugin "ffmpeg"', 'probesize "5000"']), "");
  assert.throws(() => configure(t, ['plugin "ffmepg"']), /mpd.conf:2.*ffmpeg/);
});

test("a fingerprint is Chromaprint's, of the first two minutes", async () => {
  assert.ok(isChromaprintInstalled());
  const sound = noise({ rate: 11_025, channels: 1, seconds: 125 });
  const expected = ffmpeg(["-i", "-", "-f", "chromaprint", "-"], wav(cut(sound, 0, 120 * 11_025))).toString();
  assert.equal(await readFingerprint(sourceOf(wav(sound))), expected);
});
