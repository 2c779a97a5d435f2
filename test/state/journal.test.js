import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { DamagedJournal, Journal } from "#src/player/state/journal.js";
import { scratchFolder } from "../rig/scope.js";

const batches = [[{ n: 1 }, { text: 'é\n"commit"\n' }], [{ n: 2 }, { n: 3 }], [{ n: 4 }]];

async function readAll(journal) {
  const read = [];
  await journal.read((batch) => read.push(batch));
  return read;
}

test("a file cut at any byte gives whole batches only, and is not appended to", async (t) => {
  const path = join(scratchFolder(t), "state");
  const journal = new Journal(path);
  const ends = [];
  for (const batch of batches) {
    await (ends.length === 0 ? journal.rewrite(batch) : journal.append(batch));
    ends.push(readFileSync(path).length);
  }
  const bytes = readFileSync(path);
  for (let length = 0; length <= bytes.length; length++) {
    writeFileSync(path, bytes.subarray(0, length));
    const cut = new Journal(path);
    if (length < ends[0]) {
      await assert.rejects(readAll(cut), DamagedJournal);
      continue;
    }
    assert.deepEqual(await readAll(cut), batches.slice(0, ends.filter((end) => end <= length).length));
    assert.equal(await cut.append([{ n: 5 }]), ends.includes(length));
  }
});
