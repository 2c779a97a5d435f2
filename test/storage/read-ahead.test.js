import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { BLOCK_BYTES, MARGIN_BYTES } from "#src/storage/read-ahead/block-pool.js";
import { ReadAhead } from "#src/storage/read-ahead/read-ahead.js";
import { StorageError } from "#src/storage/storage.js";
import { defer } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { bytesOf, noise } from "./bytes.js";

const MB = 1024 * 1024;
const big = noise(40 * MB);

/** Read-ahead over files in memory. Setting `fault` makes every call fail. */
function readAheadOver(t, files) {
  const disk = { fault: undefined, reads: [], urgentUpTo: 0, buffers: new Set(), tries: 0, open: 0 };
  const answer = async () => {
    await new Promise(setImmediate);
    disk.tries++;
    if (disk.fault) throw new StorageError(disk.fault, `the disk is ${disk.fault}`);
  };
  const readAhead = new ReadAhead({
    async openInput(uri) {
      await answer();
      const bytes = files[uri];
      if (!bytes) throw new StorageError("missing", `${uri} is missing`);
      disk.open++;
      return {
        size: bytes.length,
        seekable: true,
        close: () => disk.open--,
        async read(into, position, isUrgent) {
          await answer();
          disk.reads.push(into.length);
          if (isUrgent) disk.urgentUpTo = position + into.length;
          disk.buffers.add(into.buffer);
          return bytes.copy(into, 0, position, Math.min(position + into.length, bytes.length));
        },
      };
    },
  });
  defer(t, () => readAhead.clear());
  const heldBytes = () => [...disk.buffers].reduce((sum, buffer) => sum + buffer.byteLength, 0);
  return { readAhead, disk, heldBytes };
}

test("any order of views gives the file's bytes", async (t) => {
  const file = big.subarray(0, 3 * MB + 17);
  const spans = fc.array(fc.tuple(fc.nat(file.length + 10), fc.nat(1.5 * MB)), { maxLength: 12 });
  const { readAhead } = readAheadOver(t, { file });
  const property = fc.asyncProperty(spans, async (wanted) => {
    const source = await readAhead.open({ uri: "file" });
    for (const [start, length] of wanted) {
      assert.ok((await bytesOf(source, start, start + length)).equals(file.subarray(start, start + length)));
    }
    source.close();
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
});

test("starts with a small read, then holds half a minute in blocks that it reuses", async (t) => {
  const { readAhead, disk } = readAheadOver(t, { "a.flac": big });
  const source = await readAhead.open({ uri: "a.flac", durationMs: 400_000 });
  await source.view(0);
  const halfSecondBytes = Math.ceil(big.length / 800);
  assert.deepEqual(disk.reads, [64 * 1024 + halfSecondBytes]);
  await until(() => readAhead.secondsBuffered >= 35);
  assert.ok(readAhead.secondsBuffered < 38);
  assert.ok((await bytesOf(source)).equals(big));
  assert.ok(disk.buffers.size < 25, `${disk.buffers.size} blocks`);
});

test("reads are urgent until five seconds are in memory, and whenever the decoder waits", async (t) => {
  const { readAhead, disk } = readAheadOver(t, { "a.flac": big });
  const source = await readAhead.open({ uri: "a.flac", durationMs: 100_000 });
  await until(() => readAhead.secondsBuffered >= 35);
  assert.equal(disk.urgentUpTo, (5 * big.length) / 100);
  await source.view(30 * MB);
  assert.ok(disk.urgentUpTo > 30 * MB);
});

test("holds 16 MB at most, and gives all but a block back when cleared", async (t) => {
  const { readAhead, disk, heldBytes } = readAheadOver(t, { "a.flac": big });
  const source = await readAhead.open({ uri: "a.flac", durationMs: 10_000 });
  for (const position of [0, 20 * MB, 2 * MB]) {
    await source.view(position);
    await until(() => readAhead.secondsBuffered > 3.7);
    assert.ok(heldBytes() <= 16 * MB);
  }
  readAhead.clear();
  await until(() => heldBytes() === BLOCK_BYTES + MARGIN_BYTES && disk.open === 0);
  await assert.rejects(source.view(0), /closed/);
});

test("crosses into the next songs, past a missing one, and holds their ends", async (t) => {
  const files = { "a.flac": noise(MB, 1), "b.flac": noise(MB, 2), "c.m4a": big };
  const { readAhead, disk } = readAheadOver(t, files);
  const first = await readAhead.open({ uri: "a.flac", durationMs: 10_000 });
  readAhead.expect([{ uri: "b.flac", durationMs: 10_000 }, { uri: "gone" }, { uri: "c.m4a", durationMs: 400_000 }]);
  await until(() => readAhead.secondsBuffered >= 35);
  disk.fault = "unreachable";
  assert.ok((await bytesOf(first)).equals(files["a.flac"]));
  first.close();
  const second = await readAhead.open({ uri: "b.flac" });
  assert.ok((await bytesOf(second)).equals(files["b.flac"]));
  second.close();
  const third = await readAhead.open({ uri: "c.m4a" });
  assert.ok((await bytesOf(third, big.length - 128)).equals(big.subarray(-128)));
  assert.ok((await bytesOf(third, 0, MB)).equals(big.subarray(0, MB)));
  assert.equal(readAhead.waitingFor, undefined);
});

test("waits through an outage, says why, and goes on with the next byte", async (t) => {
  const { readAhead, disk } = readAheadOver(t, { file: big });
  const reasons = [];
  readAhead.onWaiting = () => reasons.push(readAhead.waitingFor);
  const source = await readAhead.open({ uri: "file" });
  disk.fault = "unreachable";
  const reading = bytesOf(source, 0, MB);
  await until(() => readAhead.waitingFor);
  disk.fault = undefined;
  assert.ok((await reading).equals(big.subarray(0, MB)));
  assert.deepEqual(reasons, ["the disk is unreachable", undefined]);
});

test("a refusal is shown and tried again slowly, until the opening is aborted", async (t) => {
  const { readAhead, disk } = readAheadOver(t, { file: big });
  disk.fault = "refused";
  const [reasons, stop] = [[], new AbortController()];
  // Timers fire in order however late: this one after the retries of an outage, and before that of a refusal.
  readAhead.onWaiting = () => reasons.push(readAhead.waitingFor) === 1 && setTimeout(() => stop.abort(), 500);
  await assert.rejects(readAhead.open({ uri: "file" }, stop.signal), { name: "AbortError" });
  assert.equal(disk.tries, 1);
  assert.deepEqual(reasons, ["the disk is refused", undefined]);
});

test("a missing file fails at once, and one that changes during an outage is not spliced", async (t) => {
  const files = { file: big };
  const { readAhead, disk } = readAheadOver(t, files);
  await assert.rejects(readAhead.open({ uri: "gone" }), { fault: "missing" });
  const source = await readAhead.open({ uri: "file" });
  disk.fault = "unreachable";
  const viewing = source.view(0);
  await until(() => readAhead.waitingFor);
  [files.file, disk.fault] = [noise(100), undefined];
  await assert.rejects(viewing, /changed while it was playing/);
});
