import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { virtualDac } from "../rig/dac.js";
import { fromDop } from "../rig/dsd.js";
import { fileScope } from "../rig/file-scope.js";
import { dsdNoise, dsdTone, noise, samplesOf, tone, writeSong } from "../rig/fixtures.js";
import { virtualMixer } from "../rig/mixer.js";
import { startMoonlet } from "../rig/moonlet.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { scratchFolder } from "../rig/scope.js";

const music = scratchFolder(fileScope);
const song = (name, sound, tags) => writeSong(join(music, name), sound, { tags });
const quiet = tone({ seconds: 0.1, level: 0.1 });
const gains = { REPLAYGAIN_TRACK_GAIN: "-6.00 dB", REPLAYGAIN_ALBUM_GAIN: "+3.50 dB" };
song("tagged.flac", quiet, gains);
song("peaky.flac", quiet, { REPLAYGAIN_TRACK_GAIN: "+12 dB", REPLAYGAIN_TRACK_PEAK: "0.5" });
song("plain.flac", quiet);
song("r128.opus", tone({ rate: 48_000, seconds: 0.5, level: 0.1 }), { R128_TRACK_GAIN: -2560 });
const hiss = song("hiss.flac", noise({ seconds: 0.1 }));
const steady = song("steady.flac", tone({ seconds: 6 }));
const dsd = song("song.dsf", dsdNoise({ frames: 30_000 }));
song("tagged.dsf", dsdTone({ seconds: 0.1 }), gains);

function levelDb(data, bits = 16) {
  const samples = samplesOf({ bits, data });
  return 10 * Math.log10(samples.reduce((sum, sample) => sum + (sample / 2 ** (bits - 1)) ** 2, 0) / samples.length);
}
const assertWithin = (actual, expected, most, what = "") =>
  assert.ok(Math.abs(actual - expected) <= most, `${what} ${actual} is not within ${most} of ${expected}`);

/** Plays one song on its own, and gives what the DAC played of it. */
async function playAlone({ client, dac, playThrough }, name) {
  const before = dac.playedBytes();
  await client.send("clear");
  return (await playThrough(name)).subarray(before);
}

test("software volume follows MPD's curve, and leaves the samples alone at 100", async (t) => {
  const player = await playerWithDac(t, music, { output: ['mixer_type "software"'] });
  assertSameBytes(await playAlone(player, "hiss.flac"), hiss.data);
  await player.client.send("setvol", 50);
  assertWithin(levelDb(await playAlone(player, "hiss.flac")) - levelDb(hiss.data), -18.47, 0.1);
  await player.client.send("setvol", 0);
  assertSameBytes(await playAlone(player, "hiss.flac"), Buffer.alloc(hiss.data.length));
});

test("software volume is dithered: a tone below the last bit survives", async (t) => {
  const folder = scratchFolder(t);
  const faint = writeSong(join(folder, "faint.wav"), tone({ seconds: 1, level: 100 / 32_767 }));
  const player = await playerWithDac(t, folder, { output: ['mixer_type "software"'], dac: { speed: 4 } });
  await player.client.send("setvol", 4);
  const [played, source] = [samplesOf({ bits: 16, data: await player.playThrough("faint.wav") }), samplesOf(faint)];
  const along = (samples) => samples.reduce((sum, sample, index) => sum + sample * source[index], 0);
  assertWithin(along(played) / along(source), Math.expm1(4 / 25) / Math.expm1(4), 0.0002);
});

test("software volume acts on sound that is already in the ring", async (t) => {
  const { client, dac, play } = await playerWithDac(t, music, { output: ['mixer_type "software"'] });
  await play("steady.flac");
  await dac.untilPlayed(4000);
  await client.send("pause", 1);
  await dac.untilStill();
  const pausedAt = dac.playedBytes();
  for (const command of ["setvol 0", "pause 0"]) await client.send(command);
  const deviceBufferBytes = 44_100;
  await dac.untilPlayed(pausedAt + deviceBufferBytes + 8000);
  assertSameBytes(
    dac
      .played()
      .subarray(pausedAt + deviceBufferBytes)
      .subarray(0, 8000),
    Buffer.alloc(8000),
  );
});

test("DoP is never scaled by gain or normalization", async (t) => {
  const settings = ['replaygain "track"', 'replaygain_missing_preamp "-6"', 'volume_normalization "yes"'];
  const output = ['mixer_type "software"', 'dop "yes"'];
  const player = await playerWithDac(t, music, { output, settings, dac: { formats: "S32_LE" } });
  assertSameBytes(fromDop(await player.playThrough("song.dsf"), "S32_LE"), dsd.data);
});

test("DSD that is converted to PCM gets its replay gain", async (t) => {
  const player = await playerWithDac(t, music, { dac: { formats: "S32_LE" } });
  const plainDb = levelDb(await playAlone(player, "tagged.dsf"), 32);
  await player.client.send("replay_gain_mode track");
  assertWithin(levelDb(await playAlone(player, "tagged.dsf"), 32) - plainDb, -6, 0.1);
});

test("replay gain is right within 0.1 dB in every mode", async (t) => {
  const settings = ['replaygain_preamp "1"', 'replaygain_missing_preamp "-2"'];
  const player = await playerWithDac(t, music, { settings });
  for (const [commands, name, expectedDb] of [
    [[], "tagged.flac", 0],
    [["replay_gain_mode track"], "tagged.flac", -5],
    [[], "plain.flac", -2],
    [[], "peaky.flac", 6.02],
    [["replay_gain_mode album"], "tagged.flac", 4.5],
    [[], "peaky.flac", 6.02],
    [["replay_gain_mode auto"], "tagged.flac", 4.5],
    [["random 1"], "tagged.flac", -5],
  ]) {
    for (const command of commands) await player.client.send(command);
    assertWithin(levelDb(await playAlone(player, name)) - levelDb(quiet.data), expectedDb, 0.1, `${commands} ${name}`);
  }
});

test("without replaygain_limit a peak does not hold the gain back, and Opus follows its R128 tag", async (t) => {
  const player = await playerWithDac(t, music, { settings: ['replaygain_limit "no"'], dac: { formats: "S16_LE" } });
  const opusDb = levelDb(await playAlone(player, "r128.opus"));
  await player.client.send("replay_gain_mode track");
  assertWithin(levelDb(await playAlone(player, "peaky.flac")) - levelDb(quiet.data), 12, 0.1);
  assertWithin(levelDb(await playAlone(player, "r128.opus")) - opusDb, -5, 0.1);
});

for (const [handler, volume] of [
  ["none", "100"],
  ["mixer", "50"],
]) {
  test(`replay_gain_handler "${handler}" leaves the samples alone`, async (t) => {
    const output = [`replay_gain_handler "${handler}"`, 'mixer_type "null"'];
    const player = await playerWithDac(t, music, { output, settings: ['replaygain "track"'] });
    assertSameBytes(await player.playThrough("tagged.flac"), quiet.data);
    assert.equal((await player.client.status()).volume, volume);
  });
}

test("an output that is enabled in the middle of a song gets its replay gain by mixer", async (t) => {
  const late =
    'audio_output {\n type "null"\n name "late"\n enabled "no"\n mixer_type "null"\n replay_gain_handler "mixer"\n}';
  const settings = ['replaygain "track"', 'replaygain_missing_preamp "-6"', late];
  const { client, dac, play } = await playerWithDac(t, music, { settings, output: ['mixer_type "none"'] });
  await play("steady.flac");
  await dac.untilPlayed(1);
  await client.send("enableoutput", 1);
  await client.untilStatus((status) => status.volume === "50");
});

test("volume_normalization raises a quiet song", async (t) => {
  const folder = scratchFolder(t);
  const low = writeSong(join(folder, "low.wav"), tone({ seconds: 6, level: 0.05 }));
  const options = { settings: ['volume_normalization "yes"'], dac: { formats: "S16_LE", speed: 10 } };
  const played = await (await playerWithDac(t, folder, options)).playThrough("low.wav");
  assert.equal(played.length, low.data.length);
  assert.ok(levelDb(played.subarray(-44_100)) > levelDb(low.data) + 3);
});

async function playerWithKnob(t, knob, control = "PCM") {
  const dac = virtualDac(t);
  const mixer = virtualMixer(t, dac, knob);
  const output = dac.output('mixer_type "hardware"', 'mixer_device "knob"', `mixer_control "${control}"`);
  return { ...(await startMoonlet(t, [`music_directory "${music}"`, output], { env: dac.env })), mixer, dac };
}

test("volume +1 on a coarse hardware mixer always moves, and reads back what was set", async (t) => {
  const { client, mixer } = await playerWithKnob(t, { steps: 8, level: 4 });
  await client.untilStatus((status) => status.volume === "50");
  const levels = [];
  for (let volume = 51; volume <= 64; volume++) {
    await client.send("volume", "+1");
    assert.equal((await client.status()).volume, String(volume));
    levels.push(mixer.level());
  }
  assert.deepEqual([levels[0], levels.at(-1)], [5, 6]);
});

test("a hardware mixer is set by loudness, leaves the samples alone, and is watched", async (t) => {
  const { client, mixer, dac, connect } = await playerWithKnob(t, { steps: 120, stepDb: 1 });
  await client.untilStatus((status) => status.volume === "100" && !status.updating_db);
  for (const [volume, level] of [
    [50, 102],
    [0, 0],
    [100, 120],
    [20, 79],
  ]) {
    await client.send("setvol", volume);
    assert.equal(mixer.level(), level, `at volume ${volume}`);
  }
  for (const command of ["add steady.flac", "play"]) await client.send(command);
  await dac.untilPlayed(4000);
  assertSameBytes(dac.played().subarray(0, 4000), steady.data.subarray(0, 4000));

  const changed = (await connect()).send("idle", "mixer");
  mixer.turnTo(114);
  assert.deepEqual(await changed, [["changed", "mixer"]]);
  await client.untilStatus((status) => status.volume === "79");
});

test("the volume comes back with a DAC that was unplugged during play", async (t) => {
  const { client, mixer, dac } = await playerWithKnob(t, { steps: 8 });
  await client.untilStatus((status) => status.volume === "100" && !status.updating_db);
  for (const command of ["setvol 25", "add steady.flac", "repeat 1", "play"]) await client.send(command);
  await dac.untilPlayed(4000);
  for (const part of [dac, mixer]) part.unplug();
  await client.untilStatus((status) => status.error && status.volume === undefined);
  mixer.powerOn();
  await client.untilStatus((status) => status.volume === "25");
  assert.equal(mixer.level(), 2);
});

test("a mixer control that does not exist is named", async (t) => {
  const { client, logged } = await playerWithKnob(t, { steps: 8 }, "Digital");
  await logged(/"Digital" on "knob": there is no such control/);
  await assert.rejects(client.send("setvol", 10), /no such control/);
  assert.equal((await client.status()).volume, undefined);
});
