// Files from Musepack's own tools, judged by its own decoder.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { readSongInfo } from "#src/decoders/metadata/song-info.js";
import { fileScope } from "../rig/file-scope.js";
import { samplesOf, tone, writeSong } from "../rig/fixtures.js";
import { scratchFolder } from "../rig/scope.js";
import { decodeAll, decoderOf, fileSource, sourceOf } from "./decoding.js";

const WAV_HEADER_BYTES = 44;
const folder = scratchFolder(fileScope);
const [whole, part] = [join(folder, "whole.mpc"), join(folder, "part.mpc")];
const run = (program, ...args) => execFileSync(program, args, { cwd: folder, stdio: "pipe" });
const sound = writeSong(whole, tone({ frames: 200_001, frequency: 997 }), { tags: { Artist: "AC/DC" } });
// A cut keeps whole blocks, and says how much of the first to skip.
run("mpccut", "-s", "80000", "-e", "190000", whole, part);

function assertSameSound(bytes, expected) {
  assert.equal(bytes.length, expected.length);
  const [ours, theirs] = [bytes, expected].map((data) => samplesOf({ ...sound, data }));
  // The two decoders round differently. A shift by one frame would give over 2000.
  assert.ok(ours.every((sample, index) => Math.abs(sample - theirs[index]) < 20));
}

for (const [label, path, frames] of [
  ["a Musepack file", whole, 200_001],
  ["a cut from a Musepack file", part, 110_000],
]) {
  test(`${label} has its exact length, and seeks to the frame`, async (t) => {
    run("mpcdec", path, "decoded.wav");
    const expected = readFileSync(join(folder, "decoded.wav")).subarray(WAV_HEADER_BYTES);
    assert.equal((await readSongInfo(fileSource(path))).durationMs, Math.floor(frames / 44.1));
    const decoder = await decoderOf(t, fileSource(path));
    assert.equal(decoder.totalFrames, frames);
    assertSameSound(await decodeAll(decoder), expected);
    for (const frame of [frames - 1000, 0, 100_003, 170_000, 1, frames, 2 * frames]) {
      await decoder.seek(frame);
      assertSameSound(await decodeAll(decoder), expected.subarray(4 * frame));
    }
  });
}

test("a Musepack file has its format and tags", async () => {
  const { format, tags } = await readSongInfo(fileSource(whole));
  assert.deepEqual([format, tags], ["44100:16:2", [["Artist", "AC/DC"]]]);
});

test("a Musepack file that is cut short says so", async (t) => {
  const bytes = readFileSync(whole);
  const source = sourceOf(bytes.subarray(0, bytes.length >> 1));
  // FFmpeg 7 plays none of a file whose seek table, at its end, is missing.
  await assert.rejects(decoderOf(t, source).then(decodeAll), /truncated|no sound found/);
});

test("the gain in a Musepack header is the one that FFmpeg measures", async (t) => {
  const path = join(folder, "gain.mpc");
  const gainsOf = async () => (await decoderOf(t, fileSource(path))).loudnessTags();
  writeSong(path, sound);
  assert.equal((await gainsOf()).size, 0);
  run("mpcgain", path);
  const measured = spawnSync("ffmpeg", ["-i", path, "-af", "replaygain", "-f", "null", "-"]).stderr.toString();
  for (const [name, value] of await gainsOf()) {
    const expected = new RegExp(`track_${name.slice(-4)} = (\\S+)`).exec(measured)[1];
    assert.ok(Math.abs(parseFloat(value) - expected) < 0.05, `${name} is ${value}, not ${expected}`);
  }
  assert.equal((await gainsOf()).size, 4);
});
