import assert from "node:assert/strict";
import { test } from "node:test";
import { openConversion } from "#src/audio/convert/conversion.js";
import { readConversionSettings } from "#src/audio/convert/settings.js";
import { parseConfig, readWhole } from "#src/config/config.js";
import { dsdNoise, dsdTone, inContainer, noise } from "../rig/fixtures.js";
import { defer } from "../rig/scope.js";
import { analyse, channelOf, decibels, formatOf, sineOf, soundOf, through } from "./measuring.js";

const settingsOf = (text) => readWhole(parseConfig(text), readConversionSettings);
const resampler = (...lines) => ["resampler {", ...lines, "}"].join("\n");

async function converter(t, fromText, toText, config = "") {
  const [from, to] = [fromText, toText].map(formatOf);
  const stages = await openConversion(from, to, settingsOf(config));
  defer(t, () => stages.forEach((stage) => stage.close()));
  assert.deepEqual(stages.at(-1)?.output ?? from, to);
  return { from, to, stages, run: (bytes, chunkFrames) => through(stages, from, bytes, chunkFrames) };
}

function assertLevel(level, expected, toleranceDb = 0.01) {
  assert.ok(Math.abs(decibels(level / expected)) < toleranceDb, `a level of ${level}, not ${expected}`);
}

test("the same format needs no stage, and only DSD becomes DSD", async (t) => {
  assert.deepEqual((await converter(t, "352800:dsd:2", "352800:dsd:2")).stages, []);
  await assert.rejects(converter(t, "44100:16:2", "352800:dsd:2"), /cannot convert 44100:16:2 to dsd64:2/);
  await assert.rejects(converter(t, "705600:dsd:2", "352800:dsd:2"), /cannot convert/);
});

test("widening is exact", async (t) => {
  const [narrow, wide] = [noise(), noise({ bits: 24 })];
  assert.deepEqual((await converter(t, "1:16:2", "1:24:2")).run(narrow.data), inContainer(narrow, "S24_LE"));
  assert.deepEqual((await converter(t, "1:16:2", "1:32:2")).run(narrow.data), inContainer(narrow, "S32_LE"));
  const floats = (await converter(t, "1:24:2", "1:f:2")).run(inContainer(wide, "S24_LE"));
  assert.deepEqual((await converter(t, "1:f:2", "1:32:2")).run(floats), inContainer(wide, "S32_LE"));
});

for (const sample of ["24", "32", "f"]) {
  test(`dither carries a tone below the last bit from ${sample} into 16 bits`, async (t) => {
    const { from, to, run } = await converter(t, `48000:${sample}:1`, "48000:16:1");
    const level = 0.4 / 32768;
    const found = analyse(channelOf(run(sineOf(from, 96_000, 1000, level)), to), 48_000, 1000);
    assertLevel(found.level, level, 0.3);
    // Triangular dither and rounding together have a power of a quarter of a step squared.
    assert.ok(Math.abs(found.noiseDb - decibels((0.5 * Math.SQRT2) / 32768)) < 0.2, `${found.noiseDb} dB`);
  });
}

test("floats past full scale clip, and one that is not a number is silence", async (t) => {
  const { run } = await converter(t, "1:f:1", "1:32:1");
  const bytes = run(new Uint8Array(Float32Array.of(1, -1, 3, -Infinity, NaN).buffer));
  const top = 2 ** 31 - 128;
  assert.deepEqual([...new Int32Array(Uint8Array.from(bytes).buffer)], [top, -top, top, -top, 0]);
});

for (const [fromText, toText] of [
  ["44100:24:2", "96000:24:2"],
  ["192000:32:2", "44100:24:2"],
  ["48000:f:1", "44100:32:1"],
]) {
  test(`${fromText} to ${toText} keeps level and length, with noise under -120 dB`, async (t) => {
    const { from, to, run } = await converter(t, fromText, toText);
    for (const frequency of [1000, 19_000]) {
      const values = channelOf(run(sineOf(from, from.rate / 4, frequency, 0.9)), to, to.channels - 1);
      assert.equal(values.length, to.rate / 4);
      const { level, noiseDb } = analyse(values, to.rate, frequency);
      assertLevel(level, 0.9, 0.02);
      assert.ok(noiseDb < -120, `${noiseDb} dB at ${frequency} Hz`);
    }
  });
}

test("what lies above the new rate's half does not fold back", async (t) => {
  const { from, to, run } = await converter(t, "96000:f:1", "44100:f:1");
  const { noiseDb } = analyse(channelOf(run(sineOf(from, 24_000, 23_000, 1)), to), to.rate, 1000);
  assert.ok(noiseDb < -120, `${noiseDb} dB`);
});

for (const [fromText, bytes] of [
  ["44100:16:2", noise({ seconds: 0.1 }).data],
  ["1411200:dsd:2", dsdNoise({ multiple: 256, frames: 20_001 }).data],
]) {
  test(`${fromText} converts alike however it is cut up, and after a reset`, async (t) => {
    const { stages, run } = await converter(t, fromText, "96000:f:2");
    const whole = run(bytes, 100_000);
    assert.deepEqual(run(bytes, 7), whole);
    stages.reduce((chunk, stage) => stage.process(chunk), bytes);
    stages.forEach((stage) => stage.reset());
    assert.deepEqual(run(bytes, 1000), whole);
  });
}

for (const [multiple, toText, noiseLimitDb] of [
  [64, "352800:24:1", -15],
  [64, "44100:24:1", -70],
  [256, "48000:32:1", -100],
]) {
  test(`DSD${multiple} to ${toText} keeps a tone's level and the length`, async (t) => {
    const sound = dsdTone({ multiple, channels: 1, seconds: 0.08, frequency: 10_000 });
    const { to, run } = await converter(t, `${sound.rate}:dsd:1`, toText);
    const values = channelOf(run(sound.data), to);
    assert.equal(values.length, Math.round(to.rate * 0.08));
    const { level, noiseDb } = analyse(values, to.rate, 10_000);
    assertLevel(level, 0.5);
    // The limit is the noise of the fixture's second-order modulator.
    assert.ok(noiseDb < noiseLimitDb, `${noiseDb} dB`);
  });
}

test("DSD's channels stay apart, and its silence is silent", async (t) => {
  const { to, run } = await converter(t, "352800:dsd:2", "352800:f:2");
  const bytes = run(Buffer.alloc(2000, Buffer.of(0xff, 0x69)));
  assertLevel(channelOf(bytes, to, 0)[500], 1);
  assert.ok(decibels(Math.abs(channelOf(bytes, to, 1)[500])) < -120);
});

test("more channels are copies and silence", async (t) => {
  const samples = (...values) => Buffer.from(Int16Array.from(values).buffer);
  assert.deepEqual((await converter(t, "1:16:1", "1:16:2")).run(samples(1, -2)), samples(1, 1, -2, -2));
  assert.deepEqual((await converter(t, "1:16:2", "1:16:4")).run(samples(1, -2)), samples(1, -2, 0, 0));
  assert.deepEqual((await converter(t, "1:16:4", "1:16:6")).run(samples(1, 2, 3, 4)), samples(1, 2, 0, 0, 3, 4));
  assert.deepEqual([...(await converter(t, "1:dsd:2", "1:dsd:3")).run(Buffer.of(1, 2))], [1, 2, 0x69]);
});

test("fewer channels are a mix that keeps the sides apart and cannot clip", async (t) => {
  const mono = await converter(t, "1:f:2", "1:f:1");
  assert.deepEqual([...channelOf(mono.run(soundOf(mono.from, 1, (_, channel) => [1, 0.5][channel])), mono.to)], [0.75]);

  const { from, to, run } = await converter(t, "1:f:6", "1:f:2");
  const eachAlone = run(soundOf(from, 6, (frame, channel) => Number(frame === channel)));
  const weights = (channel) => [...channelOf(eachAlone, to, channel)].map((value) => Number(value.toFixed(3)));
  assert.deepEqual(weights(0), [0.414, 0, 0.293, 0, 0.293, 0]);
  assert.deepEqual(weights(1), [0, 0.414, 0.293, 0, 0, 0.293]);
});

test("the resampler's quality is heard", async (t) => {
  async function measure(...lines) {
    const { from, to, run } = await converter(t, "44100:f:1", "48000:f:1", resampler('plugin "soxr"', ...lines));
    return analyse(channelOf(run(sineOf(from, 11_025, 15_000, 0.5)), to), to.rate, 15_000);
  }
  assert.ok((await measure('quality "very high"', 'threads "2"')).noiseDb < -145);
  assert.ok((await measure('quality "quick"')).noiseDb > -60);
  assertLevel((await measure('quality "custom"', 'precision "28"', 'attenuation "6"')).level, 0.5 * 10 ** (-6 / 20));
  assert.ok((await measure('quality "custom"', 'passband_end "52"')).level < 0.49);
});

test("soxr serves the other resamplers' names", () => {
  const qualityOf = (text) => settingsOf(text).resampler.qualityName;
  assert.equal(qualityOf(""), "high");
  assert.equal(qualityOf(resampler('plugin "internal"')), "low");
  assert.equal(qualityOf(resampler('plugin "libsamplerate"')), "high");
  assert.equal(qualityOf(resampler('plugin "libsamplerate"', 'type "0"')), "very high");
  assert.equal(qualityOf(resampler('plugin "libsamplerate"', 'type "Linear Interpolator"')), "quick");
  assert.equal(qualityOf('samplerate_converter "soxr very high"'), "very high");
  assert.equal(qualityOf('samplerate_converter "Best Sinc Interpolator"'), "very high");
  assert.throws(() => qualityOf(resampler('plugin "soxr"', 'quality "hihg"')), /mpd.conf:3.*high/);
  assert.throws(() => qualityOf(resampler('plugin "libsamplerate"', 'type "9"')), /mpd.conf:3.*not a converter/);
});
