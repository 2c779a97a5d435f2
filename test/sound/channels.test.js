import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { fileScope } from "../rig/file-scope.js";
import { dsdNoise, noise, samplesOf, writeSong } from "../rig/fixtures.js";
import { playerWithDac } from "../rig/playing.js";
import { scratchFolder } from "../rig/scope.js";

const music = scratchFolder(fileScope);
const song = (name, sound) => writeSong(join(music, name), sound);
const stereo = song("stereo.flac", noise({ seconds: 0.1 }));
const long = song("long.flac", noise({ seconds: 1.5, channels: 6 }));
const surround = song("surround.flac", noise({ seconds: 0.1, channels: 6 }));
song("surround.dsf", dsdNoise({ frames: 30_000, channels: 6 }));
const SONG_ORDER = ["FL", "FR", "FC", "LFE", "RL", "RR"];

function split(data, count) {
  const samples = [...samplesOf({ bits: 16, data })];
  return Array.from({ length: count }, (_, channel) => samples.filter((_, index) => index % count === channel));
}

async function played(t, uri, dacOptions) {
  const player = await playerWithDac(t, music, { dac: { formats: "S16_LE", ...dacOptions } });
  await player.playThrough(uri);
  const channels = Number(player.dac.formats().at(-1).split(":")[2]);
  return split(player.dac.played(), channels);
}

for (const channels of [10, 18]) {
  test(`a device that opens only with ${channels} channels plays stereo on the first two`, async (t) => {
    const heard = await played(t, "stereo.flac", { channels });
    assert.equal(heard.length, channels);
    assert.deepEqual(heard.slice(0, 2), split(stereo.data, 2));
    assert.ok(heard.slice(2).every((samples) => samples.every((sample) => sample === 0)));
  });
}

for (const [name, order, options] of [
  ["ALSA's order", "FL FR RL RR FC LFE"],
  ["HDMI's order", "FL FR LFE FC RL RR"],
  ["side speakers for its surrounds", "FL FR FC LFE RL RR", { channelMap: "FL FR FC LFE SL SR" }],
  ["no map, which means ALSA's order", "FL FR RL RR FC LFE", { channelMap: [] }],
  ["a map that must be set", "FL FR LFE FC RL RR", { variableMap: true }],
]) {
  test(`5.1 reaches its speakers on a device with ${name}`, async (t) => {
    const heard = await played(t, "surround.flac", { channels: [2, 6], channelMap: order, ...options });
    const source = split(surround.data, 6);
    assert.deepEqual(
      heard,
      order.split(" ").map((speaker) => source[SONG_ORDER.indexOf(speaker)]),
    );
  });
}

test("5.1 on four channels has its centre in both fronts, and its rears at the rear", async (t) => {
  const heard = await played(t, "surround.flac", { channels: 4, channelMap: "FL FR RL RR" });
  const [left, right, centre, , rearLeft, rearRight] = split(surround.data, 6);
  const front = (own) => own.map((sample, index) => sample + Math.SQRT1_2 * centre[index]);
  for (const [channel, expected] of [front(left), front(right), rearLeft, rearRight].entries()) {
    assert.equal(heard[channel].length, expected.length);
    assert.ok(heard[channel].every((sample, index) => Math.abs(sample - expected[index] / (1 + Math.SQRT1_2)) < 2.5));
  }
});

test("DSD whose speakers the device lacks is mixed as PCM", async (t) => {
  const options = { formats: "DSD_U32_BE S32_LE", channels: 6, channelMap: "FL FR RL RR SL SR" };
  const { dac, playThrough } = await playerWithDac(t, music, { dac: options });
  await playThrough("surround.dsf");
  assert.equal(dac.formats().at(-1).split(":")[0], "S32_LE");
  assert.ok(dac.played().some((byte) => byte !== 0));
});

test("a device that returns with another order still gets each channel at its speaker", async (t) => {
  const options = { formats: "S16_LE", channels: 6, channelMap: "FL FR RL RR FC LFE", speed: 1 };
  const { client, dac, play, finished } = await playerWithDac(t, music, { dac: options });
  await play("long.flac");
  await client.untilStatus((status) => Number(status.elapsed) > 0.1);
  dac.unplug();
  await client.untilStatus((status) => status.error);
  dac.redefine({ channelMap: "FL FR LFE FC RL RR" });
  dac.plugIn();
  await finished();
  assert.deepEqual(split(dac.played(), 6)[3].slice(-1000), split(long.data, 6)[2].slice(-1000));
});
