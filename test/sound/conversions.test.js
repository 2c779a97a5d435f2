import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { parseConfig, readWhole } from "#src/config/config.js";
import { readSettings } from "#src/settings.js";
import { virtualDac } from "../rig/dac.js";
import { fileScope } from "../rig/file-scope.js";
import { dsdTone, noise, samplesOf, tone, writeSong } from "../rig/fixtures.js";
import { startMoonlet } from "../rig/moonlet.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { scratchFolder } from "../rig/scope.js";

const music = scratchFolder(fileScope);
const song = (name, sound) => writeSong(join(music, name), sound);
const stereo = song("stereo.flac", noise());
const mono = song("mono.flac", noise({ channels: 1 }));
song("deep.flac", tone({ bits: 24, level: 0.5 }));
song("slow.wav", tone({ rate: 22_050, level: 0.5 }));
song("tone.dsf", dsdTone({ level: 0.25 }));
song("surround.dsf", dsdTone({ channels: 6, seconds: 0.05, level: 0.25 }));
song("long.flac", noise({ seconds: 8, bits: 24, rate: 48_000 }));

/** Of the middle of the sound, as a part of full scale. */
function peakOf(data, bits) {
  const samples = samplesOf({ bits, data });
  const middle = samples.subarray(samples.length / 4, (samples.length * 3) / 4);
  return middle.reduce((peak, sample) => Math.max(peak, sample), 0) / 2 ** (bits - 1);
}

for (const [what, name, formats, output, expected, peak, logLine] of [
  ["24 bits at a 16-bit DAC", "deep.flac", "S16_LE", [], "S16_LE:44100:2", 0.5, /does not take 44100:24:2/],
  ["a rate that the DAC lacks", "slow.wav", "S32_LE", [], "S32_LE:44100:2", 0.5, /resampl.*does not take 22050/],
  ["DSD at a DAC without it", "tone.dsf", "S32_LE", [], "S32_LE:352800:2", 0.25, /DSD.*dop is off/],
  [
    "DSD under a fixed rate",
    "tone.dsf",
    "S32_LE",
    ['format "96000:*:*"', 'dop "yes"'],
    "S32_LE:96000:2",
    0.25,
    /DSD to PCM/,
  ],
  [
    "DSD with too many channels",
    "surround.dsf",
    "S32_LE",
    ['format "*:*:2"'],
    "S32_LE:352800:2",
    0.25,
    /mix 6 channels to 2/,
  ],
  [
    "a format outside allowed_formats",
    "deep.flac",
    "S32_LE",
    ['allowed_formats "32000:32:* 96000:32:*"'],
    "S32_LE:96000:2",
    0.5,
    /allowed_formats/,
  ],
]) {
  test(`${what} is converted, and the log says why`, async (t) => {
    const { dac, logged, playThrough } = await playerWithDac(t, music, { output, dac: { formats } });
    const played = await playThrough(name);
    assert.deepEqual(dac.formats(), [expected]);
    const heard = peakOf(played, Number(formats.slice(1, 3)));
    assert.ok(Math.abs(heard - peak) < 0.05, `the peak is ${heard}`);
    await logged(logLine);
  });
}

test("mono plays in both channels of a stereo DAC, with its samples unchanged", async (t) => {
  const played = await (await playerWithDac(t, music)).playThrough("mono.flac");
  assert.deepEqual(
    [...samplesOf({ bits: 16, data: played })],
    [...samplesOf(mono)].flatMap((sample) => [sample, sample]),
  );
});

test("an output's filters run in their order", async (t) => {
  const filter = (name, routes) => `filter {\n plugin "route"\n name "${name}"\n routes "${routes}"\n}`;
  const settings = [filter("swap", "0>1, 1>0"), filter("left", "0>0, 0>1")];
  const { playThrough } = await playerWithDac(t, music, { settings, output: ['filters "swap, left"'] });
  const source = samplesOf(stereo);
  assert.deepEqual(
    samplesOf({ bits: 16, data: await playThrough("stereo.flac") }),
    source.map((_, at) => source[at | 1]),
  );
});

test("an FFmpeg graph shapes the sound", async (t) => {
  const settings = ['filter {\n plugin "ffmpeg"\n name "eq"\n graph "equalizer=f=1000:t=o:w=1:g=-6"\n}'];
  const options = { settings, output: ['filters "eq"'], dac: { formats: "S32_LE" } };
  const peak = peakOf(await (await playerWithDac(t, music, options)).playThrough("deep.flac"), 32);
  assert.ok(Math.abs(20 * Math.log10(peak / 0.5) + 6) < 0.1, `the peak is ${peak}`);
});

test("the attributes of an output show the signal path as it runs", async (t) => {
  const options = { output: ['mixer_type "software"'], dac: { formats: "S16_LE S32_LE" } };
  const { client, dac, play } = await playerWithDac(t, music, options);
  const path = async () => {
    const attributes = (await client.values("attribute", "outputs")).filter((text) => text.startsWith("path_"));
    return Object.fromEntries(attributes.map((text) => /^path_(\w+)=(.*)/.exec(text).slice(1)));
  };
  assert.deepEqual(await path(), {});
  await play("long.flac");
  await dac.untilPlayed(1);
  const { buffered_seconds: buffered, ...perfect } = await path();
  assert.deepEqual(perfect, { source: "48000:24:2", decoder: "flac", device: "S32_LE:48000:2", bit_perfect: "1" });
  assert.ok(buffered > 0);
  await client.send("setvol", 50);
  const scaled = await path();
  assert.equal(scaled.bit_perfect, "0");
  assert.match(scaled.conversion_1, /-18\.5 dB.*software volume/);
});

test("a change inside ALSA is not passed off as bit-perfect", async (t) => {
  const output = ['device "narrow"'];
  const { client, dac, play } = await playerWithDac(t, music, { output, dac: { formats: "S16_LE" } });
  dac.define('pcm.narrow { type linear; slave { pcm "dac"; format S16_LE } }\n');
  await play("long.flac");
  await dac.untilPlayed(1);
  const attributes = (await client.values("attribute", "outputs")).join("\n");
  assert.match(attributes, /path_conversion_1=change the sample format inside ALSA/);
  assert.match(attributes, /path_bit_perfect=0/);
});

test("alsa:// plays what a device records, and takes no file or command from a client", async (t) => {
  const { client, dac, home, play } = await playerWithDac(t, music, { dac: { speed: 4 } });
  const recorded = noise({ seconds: 8, seed: 5 });
  writeFileSync(join(home, "line.raw"), recorded.data);
  const line = `pcm.line { type file; slave.pcm { type null }; file "/dev/null"; infile "${home}/line.raw" }\n`;
  dac.define(line);
  await play(`alsa://file:${home}/made`, "alsa://line?format=44100:16:2");
  await dac.untilPlayed(200_000);
  assertSameBytes(dac.played().subarray(0, 200_000), recorded.data.subarray(0, 200_000));
  assert.match((await client.status()).error, /not a capture device's name/);
  await assert.rejects(client.send("seekcur", 3), /Not seekable/);
});

for (const [lines, message] of [
  [['type "wasapi"'], /no "wasapi" output; the nearest is "alsa"/],
  [['type "asla"'], /did you mean "alsa"/],
  [['type "alsa"', 'allowed_formats "44100:16:2=dop"'], /DoP works only with DSD/],
  [['type "alsa"', 'format "44100:12:2"'], /Invalid sample format/],
  [['type "null"', 'filters "eq"'], /no filter block is named "eq"/],
]) {
  test(`${lines.at(-1)} is refused with its line and cause`, () => {
    const config = parseConfig(["audio_output {", 'name "out"', ...lines, "}"].join("\n"));
    const place = new RegExp(`mpd\\.conf:${2 + lines.length}:`);
    assert.throws(
      () => readWhole(config, readSettings),
      (error) => place.test(error.message) && message.test(error.message),
    );
  });
}

for (const type of ["pulse", "pipewire", "jack"]) {
  test(`a ${type} output plays through the ALSA device of that name`, async (t) => {
    const dac = virtualDac(t, { name: type });
    const config = [`music_directory "${music}"`, `audio_output {\n type "${type}"\n name "server"\n}`];
    const { client } = await startMoonlet(t, config, { env: dac.env });
    await client.untilStatus((status) => !status.updating_db);
    for (const command of ["add stereo.flac", "play"]) await client.send(command);
    await dac.untilClosed();
    assertSameBytes(dac.played(), stereo.data);
  });
}
