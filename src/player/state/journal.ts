import { constants } from "node:fs";
import { open, readFile, stat, writeFile } from "node:fs/promises";
import { replaceFile } from "../../base/atomic-file.js";
import { codeOf } from "../../base/errors.js";
import { STATE_VERSION, type StateRecord } from "./records.js";

const HEADER = `{"moonletState":${STATE_VERSION}}\n`;
const COMMIT = '"commit"';
/** A mount's or a stream's URL may hold a password. */
const PRIVATE_MODE = 0o600;

export class DamagedJournal extends Error {}

/**
 * A file of JSON lines: a header, then batches of records, each closed by a commit line. A batch counts only once it
 * is closed, so a power cut during an append leaves the state before it.
 */
export class Journal {
  /** The length up to the last commit. A file of any other length is not appended to. */
  #committedBytes = -1;

  constructor(readonly path: string) {}

  /** Hands over each closed batch, and tells whether there was a file. Throws after the good batches of a bad file. */
  async read(onBatch: (records: StateRecord[]) => void): Promise<boolean> {
    const bytes = await readFile(this.path).catch((error: unknown) => {
      if (!["ENOENT", "ENOTDIR"].includes(codeOf(error) ?? "")) throw error;
    });
    if (!bytes) return false;
    const version = Number(/^\{"moonletState":(\d+)\b/.exec(bytes.toString("latin1", 0, 32))?.[1]);
    if (version > STATE_VERSION) throw new Error("it was written by a newer moonlet");
    if (version !== STATE_VERSION) throw new DamagedJournal("it does not begin like a state file");
    let batch: StateRecord[] = [];
    let committedBytes = 0;
    for (let start = HEADER.length, end, lineNumber = 2; (end = bytes.indexOf("\n", start)) >= 0; lineNumber++) {
      const line = bytes.toString("utf8", start, end);
      start = end + 1;
      try {
        if (line !== COMMIT) {
          batch.push(JSON.parse(line) as StateRecord);
          continue;
        }
        onBatch(batch);
      } catch {
        throw new DamagedJournal(`line ${lineNumber} makes no sense`);
      }
      [batch, committedBytes] = [[], start];
    }
    if (committedBytes === 0) throw new DamagedJournal("it is cut short");
    this.#committedBytes = committedBytes;
    return true;
  }

  /** Adds a batch. False if the file is not as it was left, and has to be rewritten. */
  async append(records: Iterable<StateRecord>): Promise<boolean> {
    const file = await open(this.path, constants.O_WRONLY | constants.O_APPEND).catch(() => undefined);
    try {
      if (!file || (await file.stat()).size !== this.#committedBytes) return false;
      await writeFile(file, batchText("", records));
      await file.datasync();
      this.#committedBytes = (await file.stat()).size;
      return true;
    } finally {
      await file?.close();
    }
  }

  async rewrite(records: Iterable<StateRecord>): Promise<void> {
    await replaceFile(this.path, batchText(HEADER, records), PRIVATE_MODE);
    this.#committedBytes = (await stat(this.path)).size;
  }
}

/** In pieces, so that a long queue is never all in memory as text, and clients are answered between the writes. */
function* batchText(header: string, records: Iterable<StateRecord>): Generator<string> {
  let text = header;
  for (const record of records) {
    text += `${JSON.stringify(record)}\n`;
    if (text.length < 256 * 1024) continue;
    yield text;
    text = "";
  }
  yield `${text}${COMMIT}\n`;
}
