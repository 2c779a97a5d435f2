// Floating point has no ceiling of its own. Whatever a file or a stage gives, no output gets more than full scale.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { fileScope } from "../rig/file-scope.js";
import { writeSong } from "../rig/fixtures.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { scratchFolder } from "../rig/scope.js";
import { output } from "../streams/streaming.js";
import { softwareDb } from "./safe-player.js";

const RATE = 44_100;
const FLOAT_DAC = { formats: "FLOAT_LE", speed: 4 };
const music = scratchFolder(fileScope);

function writeFloats(name, seconds, sampleAt, tags) {
  const frames = seconds * RATE;
  const samples = Float32Array.from({ length: frames * 2 }, (_, index) => sampleAt(index >> 1));
  const sound = { rate: RATE, bits: 32, channels: 2, frames, data: Buffer.from(samples.buffer) };
  return writeSong(join(music, name), sound, { float: true, tags });
}

const sine = (frame) => Math.sin(frame / 7);
const square = (frame) => (frame % 100 < 50 ? 1 : -1);
const NO_NUMBERS = { 100: NaN, 200: Infinity, 300: -Infinity, 400: 3e38 };
writeFloats("hundredfold.wav", 0.2, (frame) => 100 * sine(frame));
writeFloats("broken.wav", 1, (frame) => NO_NUMBERS[frame] ?? sine(frame) / 2);
writeFloats("over.wav", 0.2, (frame) => 4 * sine(frame), { REPLAYGAIN_TRACK_GAIN: "-18 dB" });
const fullScale = writeFloats("square.wav", 2, square);

const floatsOf = (bytes) => new Float32Array(Uint8Array.from(bytes).buffer);
/** NaN if any sample is. */
const peakOf = (bytes) => floatsOf(bytes).reduce((peak, sample) => Math.max(peak, Math.abs(sample)), 0);
const filter = (graph) => `filter {\nplugin "ffmpeg"\nname "own"\ngraph "${graph}"\n}`;

function assertPeak(bytes, expected) {
  const peak = peakOf(bytes);
  assert.ok(peak <= expected * 1.000001 && peak > expected * 0.99, `a peak of ${peak}, and ${expected} expected`);
}

test("a float file far past full scale, or with samples that are no numbers, obeys max_volume on every output", async (t) => {
  const folder = scratchFolder(t);
  const limit = { mixer_type: "software", max_volume: 30 };
  const player = await playerWithDac(t, music, {
    dac: FLOAT_DAC,
    output: ['mixer_type "software"', 'max_volume "30"'],
    settings: [
      output("pipe", "Pipe", { command: `cat > ${folder}/piped`, ...limit }),
      output("recorder", "Raw", { path: `${folder}/recorded`, encoder: "null", ...limit }),
    ],
  });
  const played = await player.playThrough("hundredfold.wav", "broken.wav");
  await player.stop();
  for (const bytes of [played, readFileSync(`${folder}/piped`), readFileSync(`${folder}/recorded`)]) {
    assertPeak(bytes, 10 ** (softwareDb(30) / 20));
  }
});

for (const [stage, options, commands = []] of [
  ["a filter", { output: ['filters "own"'], settings: [filter("volume=40dB")] }],
  ["the resampler", { output: ['format "48000:f:2"'] }],
  ["audio_output_format", { settings: ['audio_output_format "48000:f:2"'] }],
  ["replay gain", { settings: ['replaygain "track"', 'replaygain_missing_preamp "15"'] }],
  ["a crossfade with gain", { settings: ['replaygain "track"', 'replaygain_missing_preamp "6"'] }, ["crossfade 1"]],
]) {
  test(`${stage} takes no float past full scale`, async (t) => {
    const player = await playerWithDac(t, music, { dac: { ...FLOAT_DAC, speed: 10 }, ...options });
    for (const command of commands) await player.client.send(command);
    assertPeak(await player.playThrough("square.wav", "square.wav"), 1);
  });
}

test("a sample that is no number does not silence a filter for the rest of the song", async (t) => {
  const options = { dac: FLOAT_DAC, output: ['filters "own"'], settings: [filter("highpass=f=20")] };
  const played = await (await playerWithDac(t, music, options)).playThrough("broken.wav");
  assertPeak(played, 1);
  assert.ok(Math.abs(peakOf(played.subarray(-8000)) - 0.5) < 0.01);
});

test("full scale passes untouched, replay gain saves what lies above it, and clipping is not called bit-perfect", async (t) => {
  const { client, dac, play, playThrough } = await playerWithDac(t, music, { dac: FLOAT_DAC });
  assertSameBytes(await playThrough("square.wav"), fullScale.data);

  for (const command of ["clear", "replay_gain_mode track"]) await client.send(command);
  assertPeak((await playThrough("over.wav")).subarray(fullScale.data.length), 4 * 10 ** (-18 / 20));

  for (const command of ["clear", "repeat 1"]) await client.send(command);
  await play("hundredfold.wav");
  await dac.untilPlayed(dac.playedBytes() + 1);
  assert.match(await client.exchange("outputs"), /clip to full scale[^]*path_bit_perfect=0/);
});
