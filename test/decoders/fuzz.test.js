// Damaged files must end in a result or a plain error, and many must still play. FUZZ_RUNS and FUZZ_SEED widen the search.
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { readMetadata } from "#src/decoders/metadata/read-metadata.js";
import { openDecoder } from "#src/decoders/open.js";
import { fileScope } from "../rig/file-scope.js";
import { aiff, dff, dsdNoise, dsf, id3v2, picture, tone, wav } from "../rig/fixtures.js";
import { join } from "../rig/fixtures/bytes.js";
import { drain, encoderFor, sourceOf } from "./decoding.js";
import { apeTag, id3v1, utf16Frame, withFlacBlock } from "./tag-writers.js";

const numRuns = Number(process.env.FUZZ_RUNS ?? 60);
const seed = Number(process.env.FUZZ_SEED ?? 5);
const MOST_VIEWS = 20_000;
/** Much of the damage spares what a reader needs. One that refused such copies would leave the rest of it untried. */
const LEAST_SHARE_READ = 0.1;
const FRAMES = 5000;
const UNTAGGED = ["rf64.wav"];

const encoded = encoderFor(fileScope);
const pcm = tone({ frames: FRAMES, bits: 24 });
const dsd = dsdNoise({ frames: FRAMES });
const tags = { Artist: "A", Genre: "(17)", Track: "1/2", Comment: "C", replaygain_track_gain: "1 dB" };
const tagged = { tags, picture: picture({ bytes: 20 }) };
const mp3 = encoded("a.mp3", pcm, { args: ["-id3v2_version", "0"] });
const cueSheet = join(Buffer.alloc(395), [2], Buffer.alloc(35), [1], Buffer.alloc(12 + 36));

const samples = {
  "a.wav": wav(pcm, { ...tagged, extensible: true }),
  "rf64.wav": wav(pcm, { rf64: true }),
  "a.aiff": aiff(pcm, tagged),
  "a.dsf": dsf(dsd, tagged),
  "a.dff": dff(dsd, tagged),
  "a.flac": withFlacBlock(encoded("a.flac", pcm, tagged), 5, cueSheet),
  // Any damage costs an Ogg page all its sound, so this one is long enough for several.
  "flac.oga": encoded("a.flac", tone({ frames: 8 * FRAMES, bits: 24 }), { ...tagged, args: ["--ogg"] }),
  "chain.ogg": join(encoded("a.opus", pcm, { tags }), encoded("a.ogg", pcm, { tags })),
  "v4.mp3": join(id3v2(tagged), mp3),
  "v3.mp3": join(
    id3v2({ frames: [utf16Frame("TIT2", "T")], version: 3 }),
    mp3,
    apeTag(tags, tagged.picture),
    id3v1({}),
  ),
  "a.m4a": encoded("a.m4a", pcm, { tags, args: ["-movflags", "faststart"] }),
  "a.mpc": encoded("a.mpc", pcm, { tags: { Artist: "A" } }),
  "a.wv": encoded("a.wv", pcm, { tags }),
};

/** Headers and tags lie at the two ends, and the values at a field's limits do the most harm. */
function damageTo({ length }) {
  const nearAnEnd = (span) => fc.nat(span).chain((offset) => fc.constantFrom(offset, length - 1 - offset));
  const run = fc.tuple(fc.constantFrom(0, 1, 0x7f, 0x80, 0xff), fc.integer({ min: 1, max: 8 }));
  const bytes = fc.oneof(
    fc.uint8Array({ minLength: 1, maxLength: 2 }),
    run.map(([byte, count]) => Array(count).fill(byte)),
  );
  return fc.record({
    edits: fc.array(fc.tuple(fc.oneof(nearAnEnd(100), nearAnEnd(700), fc.nat(length)), bytes), {
      minLength: 1,
      maxLength: 4,
    }),
    kept: fc.oneof({ arbitrary: fc.constant(length), weight: 4 }, fc.nat(200), fc.nat(length)),
    live: fc.nat(4).map((value) => value === 0),
    seekFrame: fc.nat(6000),
  });
}

/** A RangeError or a TypeError is a parser tripping, not one refusing. */
function assertPlain(error) {
  if (error && (error.constructor !== Error || /out of bounds/.test(error.message))) throw error;
}

/** Gives what could still be had of the file: its tags, or undefined if they were refused, and the count of its frames. */
async function exercise(open, seekFrame) {
  let songTags;
  for (const purpose of ["song", "comments", "picture"]) {
    const findings = await readMetadata(open(), purpose).catch(assertPlain);
    for (const [, value] of findings?.tags ?? []) assert.match(value, /^[ -\uffff]+$/);
    assert.ok(findings?.durationMs === undefined || Number.isInteger(findings.durationMs));
    if (purpose === "song") songTags = findings?.tags;
  }
  const decoder = await openDecoder(open()).catch(assertPlain);
  if (!decoder) return { songTags, frames: 0 };
  try {
    await decoder.loudnessTags().catch(assertPlain);
    const { frames, error } = await drain(decoder, { frames: 50_000, roomFrames: 3001 });
    assertPlain(error);
    await decoder.seek(seekFrame).catch(assertPlain);
    assertPlain((await drain(decoder, { frames: 1000 })).error);
    return { songTags, frames };
  } finally {
    decoder.close();
  }
}

test("a chunk whose size is past any file ends the search in a stream", async () => {
  const bytes = Buffer.from(samples["a.dff"]).fill(0xbd, 36, 37);
  await exercise(() => sourceOf(bytes, { live: true }), 0);
});

for (const [name, whole] of Object.entries(samples)) {
  test(`${name} is read and played while it is whole`, async () => {
    const { songTags, frames } = await exercise(() => sourceOf(whole, { name, viewBytes: 4001 }), 0);
    assert.ok(songTags, "its tags were refused");
    if (!UNTAGGED.includes(name)) assert.notDeepEqual(songTags, []);
    assert.ok(frames >= FRAMES, `${frames} frames`);
  });

  test(`damaged copies of ${name}`, async () => {
    let scanned = 0;
    let played = 0;
    const property = fc.asyncProperty(damageTo(whole), async ({ edits, kept, live, seekFrame }) => {
      const bytes = Buffer.from(whole);
      for (const [offset, values] of edits) Buffer.from(values).copy(bytes, Math.max(0, offset));
      let views = 0;
      function open() {
        const source = sourceOf(bytes.subarray(0, kept), { name, live, viewBytes: 4001 });
        return {
          ...source,
          view(position) {
            views++;
            assert.ok(views < MOST_VIEWS);
            return source.view(position);
          },
        };
      }
      const { songTags, frames } = await exercise(open, seekFrame);
      if (songTags) scanned++;
      if (frames > 0) played++;
    });
    await fc.assert(property, { seed, numRuns, endOnFailure: true, includeErrorInReport: true });
    assert.ok(scanned >= LEAST_SHARE_READ * numRuns, `only ${scanned} of ${numRuns} were scanned`);
    assert.ok(played >= LEAST_SHARE_READ * numRuns, `only ${played} of ${numRuns} played`);
  });
}
