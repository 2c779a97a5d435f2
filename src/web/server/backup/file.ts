// A backup is a file of JSON lines: a header, the records, and a last line with their checksum. Each record names its kind.
import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { readFile, stat } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { lineBatches, LineTooLong } from "../../../base/line-batches.js";
import { loadLibrary } from "../../../base/load-library.js";
import { safeJson } from "../../../base/passwords.js";
import { decodeText } from "../../../base/text.js";
import { RouteError } from "../exchange.js";
import { recordsOfFormat1 } from "./format-1.js";

const FORMAT = 2;
const END = "end";
const HEAD_BYTES = 512;
/** A piece of a list, and a longest entry after it, with room for escapes. */
const LONGEST_LINE = 4 * 1024 * 1024;
/** That format is one JSON value, which is read whole. */
const MAX_FORMAT_1_BYTES = 48 * 1024 * 1024;

export interface BackupRecord {
  readonly kind: string;
}

export const refusal = (reason: string): RouteError =>
  new RouteError(422, `That file is not a backup that can be restored: ${reason}. Nothing was changed.`);

/** The last line comes only if all records did. */
export async function* backupText(records: AsyncIterable<BackupRecord>): AsyncGenerator<string> {
  const hash = createHash("sha256");
  yield `${JSON.stringify({ moonletBackup: FORMAT })}\n`;
  for await (const record of records) {
    const json = safeJson(record);
    hash.update(json);
    yield `${json}\n`;
  }
  yield `${JSON.stringify({ kind: END, sha256: hash.digest("hex") })}\n`;
}

async function* textOf(path: string, encoding: string): AsyncGenerator<string> {
  const decoder = new TextDecoder(encoding);
  for await (const bytes of createReadStream(path)) yield decoder.decode(bytes as Buffer, { stream: true });
}

export async function* linesOfFile(path: string, encoding = "utf-8"): AsyncGenerator<string> {
  for await (const lines of lineBatches(textOf(path, encoding), LONGEST_LINE)) yield* lines;
}

function objectIn(json: string): Record<string, unknown> | undefined {
  try {
    return Object(JSON.parse(json)) as Record<string, unknown>;
  } catch {
    return undefined;
  }
}

/** The checksum is of the records and not of the bytes, so a change of line ends or of encoding does no harm. */
async function* recordsOfFormat2(lines: AsyncIterable<string>): AsyncGenerator<BackupRecord> {
  const hash = createHash("sha256");
  let stage: "header" | "records" | "ended" = "header";
  let number = 0;
  for await (const line of lines) {
    number++;
    if (line.trim() === "") continue;
    if (stage === "ended") throw refusal(`it goes on after its end, at line ${number}`);
    const record = objectIn(line);
    if (stage === "header" && record) {
      stage = "records";
    } else if (typeof record?.kind !== "string") {
      throw refusal(`line ${number} is damaged or cut short`);
    } else if (record.kind === END) {
      if (record.sha256 !== hash.digest("hex")) throw refusal("it has been changed or damaged since it was made");
      stage = "ended";
    } else {
      hash.update(JSON.stringify(record));
      yield { ...record, kind: record.kind };
    }
  }
  if (stage !== "ended") throw refusal("it is cut short, perhaps by a download that failed");
}

/** The records of a backup in any released format. That the file is whole is known only after the last of them. */
export async function* recordsIn(path: string): AsyncGenerator<BackupRecord> {
  const head = await buffer(createReadStream(path, { end: HEAD_BYTES - 1 }));
  const start = decodeText(head, "utf-8").trimStart();
  const format = Number(/^\{\s*"moonletBackup"\s*:\s*(\d+)/.exec(start)?.[1] ?? 1);
  if (format > FORMAT) throw new RouteError(422, "That backup is from a newer moonlet. Update this player first.");
  if (!start.startsWith("{")) throw refusal("moonlet did not write it");

  if (format < FORMAT) {
    if ((await stat(path)).size > MAX_FORMAT_1_BYTES) throw refusal("one of the older format is at most 48 MiB");
    const backup = objectIn(decodeText(await readFile(path)));
    if (!backup) throw refusal("it is damaged or cut short");
    if (backup.moonletBackup !== 1) throw refusal("moonlet did not write it");
    yield* recordsOfFormat1(backup);
    return;
  }
  const encoding = loadLibrary("encoding").getBOMEncoding(head) ?? "utf-8";
  try {
    yield* recordsOfFormat2(linesOfFile(path, encoding));
  } catch (error) {
    throw error instanceof LineTooLong ? refusal(error.message) : error;
  }
}
