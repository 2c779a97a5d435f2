import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { fileScope } from "../rig/file-scope.js";
import { cut, noise, samplesOf, tone, writeSong } from "../rig/fixtures.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { scratchFolder } from "../rig/scope.js";

const RATE = 44_100;
const music = scratchFolder(fileScope);
const song = (name, sound, tags) => writeSong(join(music, name), sound, { tags });
const dac = { formats: "S16_LE", speed: 8 };

/** A constant in each channel, after and before some seconds of silence. */
function constant(left, right, seconds, { rate = RATE, lead = 0, trail = 0 } = {}) {
  const data = Buffer.alloc(seconds * rate * 4);
  data.fill(Buffer.from(Int16Array.of(left, right).buffer), lead * rate * 4, data.length - trail * rate * 4);
  return { rate, bits: 16, channels: 2, frames: seconds * rate, data };
}
const framesOf = (data) => {
  const samples = samplesOf({ bits: 16, data });
  return { count: samples.length / 2, left: (at) => samples[at * 2], right: (at) => samples[at * 2 + 1] };
};

const left = song("left.flac", constant(20_000, 0, 3), { MIXRAMP_END: "-30.00 0.50;-10.00 1.50;" });
const right = song("right.flac", constant(0, 20_000, 3), { MIXRAMP_START: "-30.00 0.20;-10.00 0.80;" });
const other = song("other.flac", constant(0, 20_000, 3, { rate: 48_000 }));
song("trailing.wav", constant(9000, 0, 4, { trail: 1 }));
song("leading.wav", constant(0, 9000, 4, { lead: 0.5 }));
const whole = tone({ seconds: 1, frequency: 997 });
song("split/1.flac", cut(whole, 0, 20_011));
song("split/2.flac", cut(whole, 20_011));
song("whole.flac", whole);
const brief = song("brief.flac", noise());

async function playedWith(t, commands, songs, options = {}) {
  const player = await playerWithDac(t, music, { dac, ...options });
  for (const command of commands) await player.client.send(command);
  return player.playThrough(...songs);
}

test("a crossfade follows a raised cosine, and leaves the rest of both songs alone", async (t) => {
  const played = await playedWith(t, ["crossfade 1"], ["left.flac", "right.flac"]);
  const frames = framesOf(played);
  assert.equal(frames.count, 5 * RATE);
  assertSameBytes(played.subarray(0, 2 * RATE * 4), cut(left, RATE).data);
  assertSameBytes(played.subarray(3 * RATE * 4), cut(right, RATE).data);
  for (let at = 0; at < RATE; at += 7) {
    const incoming = 20_000 * Math.sin((Math.PI / 2) * (at / RATE)) ** 2;
    assert.ok(Math.abs(frames.right(2 * RATE + at) - incoming) <= 2, `the new song at frame ${at}`);
    assert.ok(Math.abs(frames.left(2 * RATE + at) - (20_000 - incoming)) <= 2, `the old song at frame ${at}`);
  }
});

test("songs of different formats, or shorter than the fade, are not crossfaded", async (t) => {
  const played = await playedWith(t, ["crossfade 1"], ["left.flac", "brief.flac", "right.flac", "other.flac"]);
  assertSameBytes(played, Buffer.concat([left.data, brief.data, right.data, other.data]));
});

test("audio_output_format lets songs of different rates crossfade", async (t) => {
  const settings = ['audio_output_format "44100:16:*"'];
  const frames = framesOf(await playedWith(t, ["crossfade 1"], ["left.flac", "other.flac"], { settings }));
  assert.ok(Math.abs(frames.count - 5 * RATE) <= 2, `${frames.count} frames`);
  assert.ok(Math.abs(frames.left(2.5 * RATE) - 10_000) < 10 && Math.abs(frames.right(2.5 * RATE) - 10_000) < 10);
});

test("MixRamp overlaps songs by their tags, without a fade", async (t) => {
  const commands = ["crossfade 2", "mixrampdb -20", "mixrampdelay 0.25"];
  const frames = framesOf(await playedWith(t, commands, ["left.flac", "right.flac"]));
  assert.equal(frames.count, (6 - (1 + 0.5 - 0.25)) * RATE);
  assert.ok(Math.abs(frames.left(2.9 * RATE) - 20_000) <= 1 && Math.abs(frames.right(1.8 * RATE) - 20_000) <= 1);
});

test("mixramp_analyzer finds the silence at the edges of songs without tags", async (t) => {
  const commands = ["crossfade 3", "mixrampdb -17", "mixrampdelay 0.5"];
  const settings = ['mixramp_analyzer "yes"'];
  const frames = framesOf(await playedWith(t, commands, ["trailing.wav", "leading.wav"], { settings }));
  assert.equal(frames.count, (8 - (1 + 0.5 - 0.5)) * RATE);
});

for (const [where, options] of [
  ["an output's format", { output: ['format "96000:32:*"'] }],
  ["audio_output_format", { settings: ['audio_output_format "96000:32:*"'] }],
]) {
  test(`an album through the resampler of ${where} sounds as it does in one piece`, async (t) => {
    const player = await playerWithDac(t, music, { ...options, dac: { formats: "S32_LE", speed: 4 } });
    const inOnePiece = await player.playThrough("whole.flac");
    await player.client.send("clear");
    const joined = (await player.playThrough("split")).subarray(inOnePiece.length);
    assert.equal(joined.length, 96_000 * 8);
    const [expected, actual] = [inOnePiece, joined].map((data) => samplesOf({ bits: 32, data }));
    const worst = actual.reduce((most, sample, at) => Math.max(most, Math.abs(sample - expected[at])), 0);
    assert.ok(worst < 2 ** 31 * 1e-6, `the worst difference is ${worst}`);
    assert.deepEqual(player.dac.formats(), ["S32_LE:96000:2", "S32_LE:96000:2"]);
    await player.logged(/resampl.*because/);
  });
}

test("with a fixed format the DAC stays open from one rate to another", async (t) => {
  const player = await playerWithDac(t, music, { output: ['format "48000:16:2"'], dac: { ...dac, speed: 4 } });
  const played = await player.playThrough("whole.flac", "other.flac");
  assert.equal(played.length, 48_000 * 4 + other.data.length);
  assertSameBytes(played.subarray(48_000 * 4), other.data);
  assert.deepEqual(player.dac.formats(), ["S16_LE:48000:2"]);
});
