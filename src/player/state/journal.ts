import { constants } from "node:fs";
import { type FileHandle, open, stat, writeFile } from "node:fs/promises";
import { replaceFile } from "../../base/atomic-file.js";
import { codeOf } from "../../base/errors.js";
import { keepV8Small } from "../../base/v8-flags.js";
import { setV8Flags } from "../../native/heap.js";
import type { StateRecord } from "./records.js";

const PLAIN_VERSION = 1;
/**
 * This version adds packed lines: a record's JSON, deflated, as a string of base64. It is written only for a long
 * queue, so that a card which falls back to an older system can read any other.
 */
const PACKED_VERSION = 2;
const FEWEST_SONGS_TO_PACK = 5000;
const SHORTEST_PACKED_LINE = 4096;
/** A few hundred songs. */
const LONG_FILE_BYTES = 100_000;
const BLOCK_BYTES = 1024 * 1024;

const headerOf = (version: number): string => `{"moonletState":${version}}\n`;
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
  #version = PLAIN_VERSION;

  constructor(readonly path: string) {}

  /** Hands over each closed batch, and tells whether there was a file. Throws after the good batches of a bad file. */
  async read(onBatch: (records: StateRecord[]) => void): Promise<boolean> {
    const file = await open(this.path).catch((error: unknown) => {
      if (!["ENOENT", "ENOTDIR"].includes(codeOf(error) ?? "")) throw error;
    });
    if (!file) return false;
    await this.#readBatches(file, onBatch).finally(() => file.close());
    return true;
  }

  async #readBatches(file: FileHandle, onBatch: (records: StateRecord[]) => void): Promise<void> {
    const { size } = await file.stat();
    let bytes = await wholeLinesAt(file, 0, size);
    const version = Number(/^\{"moonletState":(\d+)\b/.exec(bytes.toString("latin1", 0, 32))?.[1]);
    if (version > PACKED_VERSION) throw new Error("it was written by a newer moonlet");
    if (!(version >= PLAIN_VERSION)) throw new DamagedJournal("it does not begin like a state file");
    this.#version = version;
    const zlib = version === PACKED_VERSION ? await import("node:zlib") : undefined;
    // Reading a long queue makes much garbage, and comes before the usual time for this.
    if (zlib || size >= LONG_FILE_BYTES) keepV8Small(setV8Flags);
    let batch: StateRecord[] = [];
    let committedBytes = 0;
    let position = 0;
    let start = headerOf(version).length;
    for (let lineNumber = 2; ; lineNumber++) {
      if (start >= bytes.length) {
        position += start;
        start = 0;
        bytes = await wholeLinesAt(file, position, size);
        if (bytes.length === 0) break;
      }
      const end = bytes.indexOf("\n", start);
      const line = bytes.toString("utf8", start, end);
      start = end + 1;
      try {
        if (line !== COMMIT) {
          const text = zlib && line.startsWith('"') ? String(zlib.inflateSync(Buffer.from(line, "base64"))) : line;
          batch.push(JSON.parse(text) as StateRecord);
          continue;
        }
        onBatch(batch);
      } catch {
        throw new DamagedJournal(`line ${lineNumber} makes no sense`);
      }
      batch = [];
      committedBytes = position + start;
    }
    if (committedBytes === 0) throw new DamagedJournal("it is cut short");
    this.#committedBytes = committedBytes;
  }

  /** Adds a batch. False if the file is not as it was left, and has to be rewritten. */
  async append(records: readonly StateRecord[]): Promise<boolean> {
    if (versionFor(records) > this.#version) return false;
    const file = await open(this.path, constants.O_WRONLY | constants.O_APPEND).catch(() => undefined);
    try {
      if (!file || (await file.stat()).size !== this.#committedBytes) return false;
      await writeFile(file, batchText("", records, this.#version));
      await file.datasync();
      this.#committedBytes = (await file.stat()).size;
      return true;
    } finally {
      await file?.close();
    }
  }

  async rewrite(records: readonly StateRecord[]): Promise<void> {
    const version = versionFor(records);
    await replaceFile(this.path, batchText(headerOf(version), records, version), PRIVATE_MODE);
    this.#version = version;
    this.#committedBytes = (await stat(this.path)).size;
  }
}

/** About a block of the file, which may be larger than the memory. Empty if no whole line is left. */
async function wholeLinesAt(file: FileHandle, position: number, size: number): Promise<Buffer> {
  const leftBytes = size - position;
  for (let length = BLOCK_BYTES; leftBytes > 0; length *= 2) {
    const { buffer, bytesRead } = await file.read({
      buffer: Buffer.allocUnsafe(Math.min(length, leftBytes)),
      position,
    });
    const end = buffer.subarray(0, bytesRead).lastIndexOf("\n") + 1;
    if (end > 0 || length >= leftBytes) return buffer.subarray(0, end);
  }
  return Buffer.alloc(0);
}

function versionFor(records: readonly StateRecord[]): number {
  let songs = 0;
  for (const record of records)
    if ("edit" in record && record.edit.kind === "append") songs += record.edit.songs.length;
  return songs < FEWEST_SONGS_TO_PACK ? PLAIN_VERSION : PACKED_VERSION;
}

/** In pieces, so that a long queue is never all in memory as text, and clients are answered between the writes. */
async function* batchText(header: string, records: readonly StateRecord[], version: number): AsyncGenerator<string> {
  const zlib = version === PACKED_VERSION ? await import("node:zlib") : undefined;
  let text = header;
  for (const record of records) {
    const line = JSON.stringify(record);
    if (zlib && line.length >= SHORTEST_PACKED_LINE) text += `"${zlib.deflateSync(line).toString("base64")}"\n`;
    else text += `${line}\n`;
    if (text.length < 32 * 1024) continue;
    yield text;
    text = "";
  }
  yield `${text}${COMMIT}\n`;
}
