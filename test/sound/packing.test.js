import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { test } from "node:test";
import fc from "fast-check";
import { layoutsFor, packingFor } from "#src/audio/layouts.js";
import { pcm } from "#src/native/pcm.js";
import { root } from "../../scripts/project.js";
import { fromDop, fromNativeDsd } from "../rig/dsd.js";
import { dsdNoise, inContainer, noise, samplesOf } from "../rig/fixtures.js";
import { scratchFolder } from "../rig/scope.js";

const seeded = { seed: 20_261, numRuns: 300 };
const [channels, seed] = [fc.integer({ min: 1, max: 8 }), fc.nat()];
const lengths = fc.array(fc.integer({ min: 0, max: 40 }), { minLength: 1, maxLength: 6 });
const total = (counts) => counts.reduce((sum, count) => sum + count, 0);

/** Packs a stream piece by piece, as the writer does. `counts` are frames of the device. */
function packInPieces(packing, bytes, counts) {
  const packed = Buffer.alloc(total(counts) * packing.channels * packing.wordBytes);
  const sourceFrameBytes = bytes.length / total(counts) || 0;
  let [position, offset] = [0, 0];
  for (const count of counts) {
    const piece = bytes.subarray(position * sourceFrameBytes, (position + count) * sourceFrameBytes);
    offset += pcm().pack(packing, packed.subarray(offset), piece, position);
    position += count;
  }
  assert.equal(offset, packed.length);
  return packed;
}

test("every PCM layout holds every sample", () => {
  const layout = fc.constantFrom(...layoutsFor("16", "24", "32"));
  const property = fc.property(layout, channels, lengths, seed, (layout, channels, counts, seed) => {
    const sound = noise({ bits: Number(layout.sample), channels, frames: total(counts), seed });
    const packed = packInPieces(
      packingFor(layout, channels, false),
      inContainer(sound, `S${layout.sample}_LE`),
      counts,
    );
    const read = layout.name.endsWith("BE") ? packed.readIntBE : packed.readIntLE;
    samplesOf(sound).forEach((sample, at) =>
      assert.equal(read.call(packed, at * layout.wordBytes, layout.wordBytes), sample),
    );
  });
  fc.assert(property, seeded);
});

test("DoP holds every byte, and its markers alternate however the stream is cut", () => {
  const layout = fc.constantFrom(...layoutsFor("24", "32").filter(({ name }) => name.endsWith("LE")));
  const property = fc.property(layout, channels, lengths, seed, (layout, channels, counts, seed) => {
    const { data } = dsdNoise({ channels, frames: total(counts) * 2, seed });
    assert.deepEqual(
      fromDop(packInPieces(packingFor(layout, channels, true), data, counts), layout.name, channels),
      data,
    );
  });
  fc.assert(property, seeded);
});

test("every native DSD layout holds every byte", () => {
  const property = fc.property(
    fc.constantFrom(...layoutsFor("dsd")),
    channels,
    lengths,
    seed,
    (layout, channels, counts, seed) => {
      const { data } = dsdNoise({ channels, frames: total(counts) * layout.wordBytes, seed });
      const packed = packInPieces(packingFor(layout, channels, true), data, counts);
      assert.deepEqual(fromNativeDsd(packed, layout.name, channels), data);
    },
  );
  fc.assert(property, seeded);
});

test("the ring carries every frame between two threads, and ThreadSanitizer finds no race", (t) => {
  const program = join(scratchFolder(t), "ring");
  const flags = ["-O1", "-g", "-Wall", "-Wextra", "-Werror", "-fsanitize=thread", "-pthread"];
  execFileSync("cc", [...flags, "-I", join(root, "src/native"), "-o", program, join(root, "test/sound/ring.c")]);
  // ThreadSanitizer cannot lay its memory out under the wide address randomisation of newer kernels.
  assert.equal(execFileSync("setarch", ["--addr-no-randomize", program]).toString(), "200000 frames in order\n");
});
