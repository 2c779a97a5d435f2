import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { test } from "node:test";
import { formatToString } from "#src/audio/format.js";
import { openDecoder } from "#src/decoders/open.js";
import { fileScope } from "../rig/file-scope.js";
import { aiff, cut, dff, dsdNoise, dsf, id3v2, inContainer, noise, picture, wav } from "../rig/fixtures.js";
import { assertSameBytes, decodeAll, decoded, decoderOf, drain, encoderFor, sourceOf } from "./decoding.js";

const encoded = encoderFor(fileScope);
const frames = 70_001;
const [cd, hiRes, dsd] = [noise({ frames }), noise({ frames, bits: 24, rate: 192_000 }), dsdNoise({ frames })];
const tagged = { tags: { Title: "A song" }, picture: picture() };

const flac = (sound, options) => encoded("song.flac", sound, options);
const viaFfmpeg = (name, codec) => (sound) => encoded(name, sound, { codec });

const cases = [
  ["WAV", cd, "44100:16:2", (sound) => wav(sound, tagged)],
  ["WAV of 8 bits", noise({ frames, bits: 8, channels: 1 }), "44100:16:1", wav],
  ["WAV of 32 bits", noise({ frames, bits: 32 }), "44100:32:2", wav],
  ["extensible WAV", noise({ frames, bits: 24, channels: 6 }), "44100:24:6", (s) => wav(s, { extensible: true })],
  ["RF64", hiRes, "192000:24:2", (sound) => wav(sound, { rf64: true, ...tagged })],
  ["AIFF", cd, "44100:16:2", (sound) => aiff(sound, tagged)],
  ["AIFF of 24 bits", hiRes, "192000:24:2", aiff],
  ["AIFF of 32 bits", noise({ frames, bits: 32, rate: 768_000 }), "768000:32:2", aiff],
  ["little-endian AIFF-C", cd, "44100:16:2", viaFfmpeg("sowt.aiff", "pcm_s16le")],
  ["DSF", dsd, "dsd64:2", (sound) => dsf(sound, tagged)],
  ["DSF with the oldest bit first", dsd, "dsd64:2", (sound) => dsf(sound, { oldestBitFirst: true })],
  ["DSF of five channels", dsdNoise({ frames, channels: 5, multiple: 512 }), "dsd512:5", dsf],
  ["DFF", dsd, "dsd64:2", (sound) => dff(sound, tagged)],
  ["DFF of three channels", dsdNoise({ frames, channels: 3, multiple: 128 }), "dsd128:3", dff],
  ["FLAC", cd, "44100:16:2", (sound) => flac(sound, tagged)],
  ["FLAC of 8 bits", noise({ frames, bits: 8, channels: 1 }), "44100:16:1", flac],
  ["FLAC of 24 bits, with no seek table", hiRes, "192000:24:2", (s) => flac(s, { args: ["--no-seektable"] })],
  ["FLAC of 32 bits", noise({ frames, bits: 32, channels: 3 }), "44100:32:3", flac],
  ["FLAC after ID3v2", cd, "44100:16:2", (sound) => Buffer.concat([id3v2(tagged), flac(sound)])],
  ["FLAC before ID3v1", cd, "44100:16:2", (sound) => Buffer.concat([flac(sound), Buffer.from("TAG".padEnd(128))])],
  ["Ogg FLAC", hiRes, "192000:24:2", (sound) => flac(sound, { args: ["--ogg"] })],
  ["ALAC", cd, "44100:16:2", viaFfmpeg("16.m4a", "alac")],
  ["ALAC of 24 bits", hiRes, "192000:24:2", viaFfmpeg("24.m4a", "alac")],
  ["WavPack", hiRes, "192000:24:2", viaFfmpeg("song.wv")],
  [
    "WavPack from its own encoder",
    cd,
    "44100:16:2",
    (sound) => execFileSync("wavpack", ["-q", "-w", "Title=T", "-", "-o", "-"], { input: wav(sound) }),
  ],
  ["TTA", cd, "44100:16:2", viaFfmpeg("song.tta")],
  ["FLAC in Matroska", cd, "44100:16:2", viaFfmpeg("song.mka", "flac")],
];

const files = new Map(cases.map(([label, sound, , write]) => [label, write(sound)]));

for (const [label, sound, format] of cases) {
  test(`${label} gives its samples and seeks to the frame, whatever its suffix says`, async (t) => {
    const decoder = await decoderOf(t, sourceOf(files.get(label), { name: "song.mp3" }));
    const expected = decoded(sound);
    const bytesAt = (frame) => (frame * expected.length) / frames;
    assert.equal(formatToString(decoder.format), format);
    if (!label.includes("Matroska")) assert.equal(decoder.totalFrames, frames);
    assertSameBytes(await decodeAll(decoder), expected);
    assert.ok(decoder.bitrateKbps > 0);

    for (const frame of [50_001, 0, 4096, frames - 1, 4095, 1, 33_333]) {
      await decoder.seek(frame);
      const bytes = await decodeAll(decoder, { frames: 5000, roomFrames: 777 });
      assertSameBytes(bytes, expected.subarray(bytesAt(frame), bytesAt(frame + 5000)), `the sound at ${frame}`);
    }
    for (const frame of [frames, 10 * frames]) {
      await decoder.seek(frame);
      assert.equal((await decodeAll(decoder)).length, 0);
    }
  });
}

const soundOf = (label) => cases.find(([name]) => name === label)[1];

for (const label of ["WAV", "AIFF of 24 bits", "DSF", "DFF of three channels", "FLAC after ID3v2", "Ogg FLAC"]) {
  test(`${label} plays from a stream whose pieces end within frames, and refuses to seek there`, async (t) => {
    const decoder = await decoderOf(t, sourceOf(files.get(label), { viewBytes: 1013, live: true }));
    assertSameBytes(await decodeAll(decoder), decoded(soundOf(label)));
    await assert.rejects(decoder.seek(0), /Not seekable/);
  });
}

for (const label of ["WAV", "AIFF", "DSF", "DFF", "FLAC", "WavPack", "TTA"]) {
  test(`a truncated ${label} file gives its good frames, then says so`, async (t) => {
    const whole = files.get(label);
    const decoder = await decoderOf(t, sourceOf(whole.subarray(0, Math.floor(whole.length * 0.8))));
    const { bytes, frames: count, error } = await drain(decoder);
    assert.ok(count > frames / 2, `${count} frames`);
    assertSameBytes(bytes, decoded(cut(soundOf(label), 0, count)));
    assert.match(error.message, /truncated/);
  });
}

for (const label of ["FLAC", "WavPack"]) {
  test(`a corrupt ${label} file has silence in place of the damage, says so, and keeps its time`, async (t) => {
    const damaged = Buffer.from(files.get(label));
    damaged[Math.floor(damaged.length * 0.7)] ^= 0x10;
    const decoder = await decoderOf(t, sourceOf(damaged));
    const { bytes, frames: count, error } = await drain(decoder);
    assert.deepEqual([count, error], [frames, undefined]);
    const whole = decoded(soundOf(label));
    const differs = (byte, at) => byte !== whole[at];
    const lost = bytes.subarray(bytes.findIndex(differs), bytes.findLastIndex(differs) + 1);
    assert.ok(lost.length > 0 && lost.length < bytes.length / 2 && !lost.some(Boolean), `${lost.length} bytes differ`);
    assert.match(decoder.losses()[0].reason, /damaged/);
    await decoder.seek(10);
    assertSameBytes(await decodeAll(decoder, { frames: 100 }), decoded(cut(soundOf(label), 10, 110)));
  });
}

test("what is not a song is refused with the cause", async () => {
  const refusal = (bytes, name) => openDecoder(sourceOf(Buffer.from(bytes), { name }));
  await assert.rejects(refusal("", "a.flac"), /empty/);
  await assert.rejects(refusal("<html>Not found</html>", "a.flac"), /not in a known format|no sound/);
  await assert.rejects(refusal(picture(), "a.mp3"), /not in a known format|no sound/);
  await assert.rejects(refusal(files.get("FLAC").subarray(0, 30), "a.flac"), /ends within its header/);
  await assert.rejects(refusal(wav(noise({ channels: 9 })), "a.wav"), /cannot play 9 channels/);
});

test("a FLAC decoder tells the file's depth and the MD5 of its samples", async (t) => {
  const decoder = await decoderOf(t, sourceOf(flac(hiRes)));
  assert.deepEqual(decoder.original, { bits: 24, md5: createHash("md5").update(hiRes.data).digest("hex") });
});

test("a FLAC file of 20 bits fills the top of 24", async (t) => {
  const sound = { ...hiRes, data: hiRes.data.map((byte, index) => (index % 3 === 0 ? byte & 0xf0 : byte)) };
  const file = wav(sound, { extensible: true }).fill(20, 38, 39).fill(3, 40, 41);
  const decoder = await decoderOf(
    t,
    sourceOf(execFileSync("flac", ["--silent", "--stdout", "-"], { input: file, stdio: "pipe" })),
  );
  assert.equal(decoder.original.bits, 20);
  assertSameBytes(await decodeAll(decoder), decoded(sound));
});

test("a FLAC file's cover is not read in order to play it", async (t) => {
  const source = sourceOf(flac(cd, { picture: picture({ bytes: 2_000_000 }) }));
  await decodeAll(await decoderOf(t, source), { frames: 1000 });
  assert.ok(source.bytesViewed < 200_000, `${source.bytesViewed} bytes`);
});

test("a FLAC file of unknown length plays and seeks", async (t) => {
  const bytes = Buffer.from(files.get("FLAC")).fill(0, 22, 26);
  const decoder = await decoderOf(t, sourceOf(bytes));
  assert.equal(decoder.totalFrames, undefined);
  await decoder.seek(60_000);
  assertSameBytes(await decodeAll(decoder), decoded(cut(cd, 60_000)));
});

test("a WAV file that was written to a pipe plays to its end", async (t) => {
  for (const size of [0, 0x7fffffff, 0xffffffff]) {
    const bytes = wav(cd);
    for (const offset of [4, 40]) bytes.writeUInt32LE(size, offset);
    for (const live of [false, true])
      assertSameBytes(await decodeAll(await decoderOf(t, sourceOf(bytes, { live }))), cd.data);
  }
});

test("24 bits in a WAV file's 32 stay 24 bits", async (t) => {
  const bytes = wav({ ...hiRes, bits: 32, data: inContainer(hiRes, "S32_LE") }, { extensible: true });
  bytes.writeUInt16LE(24, 38);
  const decoder = await decoderOf(t, sourceOf(bytes));
  assert.equal(decoder.format.sample, "24");
  assertSameBytes(await decodeAll(decoder), decoded(hiRes));
});

test("floating-point WAV files give floats", async (t) => {
  const values = [0.5, -0.25, 1.5, 0];
  for (const Samples of [Float32Array, Float64Array]) {
    const sound = { ...cd, bits: Samples.BYTES_PER_ELEMENT * 8, data: Buffer.from(Samples.from(values).buffer) };
    const decoder = await decoderOf(t, sourceOf(wav(sound, { float: true })));
    assert.equal(decoder.format.sample, "f");
    assertSameBytes(await decodeAll(decoder), Buffer.from(Float32Array.from(values).buffer));
  }
});

test("a stream of type audio/L16 is raw big-endian PCM", async (t) => {
  const source = sourceOf(Buffer.from(cd.data).swap16(), { live: true, mimeType: "audio/L16; rate=48000; channels=2" });
  const decoder = await decoderOf(t, source);
  assert.equal(formatToString(decoder.format), "48000:16:2");
  assertSameBytes(await decodeAll(decoder), cd.data);
});

for (const label of ["WAV", "FLAC", "WavPack"]) {
  function failingAfterOpen(failure) {
    const source = sourceOf(files.get(label), { viewBytes: 4096 });
    const { view } = source;
    function fail() {
      source.view = (position) => (position > 200_000 ? failure() : view(position));
    }
    return { source, fail };
  }

  test(`${label}: a source's failure comes through after the frames before it`, async (t) => {
    const { source, fail } = failingAfterOpen(() => Promise.reject(new Error("the share is gone")));
    const decoder = await decoderOf(t, source);
    fail();
    const { bytes, frames: count, error } = await drain(decoder);
    assertSameBytes(bytes, decoded(cut(soundOf(label), 0, count)));
    assert.equal(error.message, "the share is gone");
  });

  test(`${label}: closing ends a read that waits for the source`, async (t) => {
    const { source, fail } = failingAfterOpen(() => new Promise(() => setImmediate(() => decoder.close())));
    const decoder = await decoderOf(t, source);
    fail();
    assert.match((await drain(decoder)).error.message, /closed/);
  });
}
