import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { DamagedJournal, Journal } from "#src/player/state/journal.js";
import { editRecords } from "#src/player/state/queue-records.js";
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

test("a long queue is packed, and reads back whole; a short one stays in the first version", async (t) => {
  const path = join(scratchFolder(t), "state");
  const songAt = (index) => ({ uri: `Björk/${index}.flac`, tags: `Artist: Björk 𝄞\nTitle: Song ${index}\n` });
  const records = editRecords("default", {
    kind: "append",
    songs: Array.from({ length: 6000 }, (_, at) => songAt(at)),
  });
  const journal = new Journal(path);
  await journal.rewrite(records.slice(0, 2));
  assert.match(readFileSync(path, "utf8"), /^\{"moonletState":1\}\n\{"partition"/);
  assert.equal(await journal.append(records), false);

  await journal.rewrite(records);
  assert.ok(await journal.append(batches[0]));
  const text = readFileSync(path, "utf8");
  assert.ok(text.startsWith('{"moonletState":2}\n') && text.length < JSON.stringify(records).length / 4);
  assert.deepEqual(await readAll(new Journal(path)), [records, batches[0]]);
  writeFileSync(path, text.slice(0, 100) + text.slice(104));
  await assert.rejects(readAll(new Journal(path)), DamagedJournal);
});
