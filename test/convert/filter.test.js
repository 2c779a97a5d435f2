import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { openFilter } from "#src/audio/convert/filter.js";
import { readConversionSettings } from "#src/audio/convert/settings.js";
import { parseConfig, readWhole } from "#src/config/config.js";
import { dsdTone, noise, writeSong } from "../rig/fixtures.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { analyse, channelOf, decibels, formatOf, sineOf, soundOf, through } from "./measuring.js";

const block = (...lines) => ["filter {", 'name "f"', ...lines, "}\n"].join("\n");
const settingsOf = (text) => readWhole(parseConfig(text), readConversionSettings);

async function filterOf(t, formatText, ...lines) {
  const format = formatOf(formatText);
  const stage = await openFilter(settingsOf(block(...lines)).filters.get("f"), format);
  defer(t, () => stage.close());
  return { format, output: stage.output, run: (bytes) => through(stage, format, bytes) };
}

const graphOf = (t, format, graph) => filterOf(t, format, 'plugin "ffmpeg"', `graph "${graph}"`);

test("null changes nothing", async (t) => {
  const { data } = noise();
  assert.deepEqual((await filterOf(t, "44100:16:2", 'plugin "null"')).run(data), data);
});

test("route copies, swaps and silences channels", async (t) => {
  const { output, run } = await filterOf(t, "44100:24:2", 'plugin "route"', 'routes "0>1, 1>0, 1 > 3, 5>4"');
  const samples = (...values) => Buffer.from(Int32Array.from(values).buffer);
  assert.deepEqual(output, formatOf("44100:24:5"));
  assert.deepEqual(run(samples(1, -2, 3, 4)), samples(-2, 1, 0, -2, 0, 4, 3, 0, 4, 0));
});

test("a graph equalises, stream after stream", async (t) => {
  const { format, output, run } = await graphOf(t, "48000:24:2", "equalizer=f=1000:t=q:w=4:g=-6");
  for (const [frequency, gainDb] of [
    [1000, -6],
    [10_000, 0],
  ]) {
    const values = channelOf(run(sineOf(format, 12_000, frequency, 0.5)), output);
    assert.equal(values.length, 12_000);
    assert.ok(Math.abs(decibels(analyse(values, 48_000, frequency).level / 0.5) - gainDb) < 0.1);
  }
});

test("a graph may change the format, and gives at the end what it held back", async (t) => {
  const { format, output, run } = await graphOf(t, "44100:16:2", "pan=mono|c0=c1,aresample=48000");
  assert.deepEqual([output.rate, output.channels], [48_000, 1]);
  assert.equal(channelOf(run(sineOf(format, 4410, 1000, 0.5)), output).length, 4800);
});

test("a graph convolves with a room's impulse response", async (t) => {
  const file = join(scratchFolder(t), "room.wav");
  writeSong(file, { rate: 48_000, bits: 16, channels: 1, frames: 64, data: Buffer.alloc(128).fill(0x40, 5, 6) });
  const { format, output, run } = await graphOf(t, "48000:f:1", `amovie=${file}[room];[in][room]afir`);
  const values = channelOf(run(soundOf(format, 20_000, (frame) => (frame === 10 ? 0.25 : 0))), output);
  assert.equal(values.length, 20_000);
  assert.equal(
    values.findIndex((value) => Math.abs(value) > 0.01),
    12,
  );
});

test("DSD reaches a graph as PCM", async (t) => {
  const { output, run } = await graphOf(t, "352800:dsd:1", "volume=0.5");
  const { level } = analyse(channelOf(run(dsdTone({ channels: 1, seconds: 0.05 }).data), output), output.rate, 1000);
  assert.ok(Math.abs(decibels(level / 0.25)) < 0.1);
});

test("a wrong graph is refused in FFmpeg's words", async (t) => {
  await assert.rejects(graphOf(t, "44100:16:2", "equaliser=f=100"), /filter graph "equaliser=f=100": No such filter/);
});

test("hdcd widens a CD's samples with room for its peaks, and leaves other formats alone", async (t) => {
  const cd = await filterOf(t, "44100:16:2", 'plugin "hdcd"');
  assert.equal(cd.output.sample, "32");
  const { level } = analyse(channelOf(cd.run(sineOf(cd.format, 4410, 1000, 0.5)), cd.output), 44_100, 1000);
  assert.ok(Math.abs(decibels(level / 0.25)) < 0.01);
  const { data } = noise();
  assert.deepEqual((await filterOf(t, "48000:16:2", 'plugin "hdcd"')).run(data), data);
});

test("normalize raises quiet sound, and does not clip when loud sound follows", async (t) => {
  const { format, output, run } = await filterOf(t, "8000:16:1", 'plugin "normalize"');
  const levelAt = (frame) => (frame < 160_000 ? 0.05 : 0.9);
  const values = channelOf(
    run(soundOf(format, 176_000, (frame) => levelAt(frame) * Math.sin((frame * Math.PI) / 4))),
    output,
  );
  assert.ok(Math.abs(analyse(values.subarray(152_000, 160_000), 8000, 1000).level - 0.5) < 0.01);
  assert.ok(Math.abs(analyse(values.subarray(168_000), 8000, 1000).level - 0.9) < 0.01);
  assert.ok(values.every((value) => Math.abs(value) <= 1));
});

test("a wrong filter block names its line and the cause", () => {
  assert.throws(() => settingsOf(block('plugin "route"', 'routes "0>9"')), /mpd.conf:4.*"0>9" is not a route/);
  assert.throws(() => settingsOf(block('plugin "normalise"')), /mpd.conf:3.*normalize/);
  assert.throws(() => settingsOf(block('plugin "ffmpeg"')), /graph/);
  assert.throws(() => settingsOf(block('plugin "null"').repeat(2)), /already a filter named "f"/);
});
