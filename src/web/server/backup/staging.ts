// A backup that has been checked waits here, a file for each kind, until it is restored. On the card, new settings end
// this process half-way, and the server may be off for a day.
import { randomUUID } from "node:crypto";
import { createWriteStream, existsSync } from "node:fs";
import { type FileHandle, mkdir, open, readFile, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { replaceFile } from "../../../base/atomic-file.js";
import type { Restore, RestoreAnswers, RestoreOutcome } from "../../restore-api.js";
import type { PageContext } from "../context.js";
import { linesOfFile, recordsIn, refusal } from "./file.js";
import { restoreFolderOf } from "./folder.js";
import type { Part } from "./part.js";
import { parts } from "./parts.js";
import { isSettingsRecord, SETTINGS, type SettingsRecord } from "./settings.js";

const PROGRESS = "progress.json";

export interface Progress {
  /** Tells this upload from a later one. */
  readonly id: string;
  readonly settings: SettingsRecord;
  /** It holds kinds of record that a later moonlet added. */
  readonly hasUnknownKinds: boolean;
  answers: RestoreAnswers;
  /** By kind. The settings are there once they have been saved. */
  readonly outcomes: Partial<Record<string, RestoreOutcome>>;
  /** What the user was last told. */
  reply?: Restore;
}

/** Checks every record, and writes each kind to a file of its own in `folder`. */
async function sortRecords(backup: string, folder: string): Promise<Progress> {
  const files = new Map<Part, FileHandle>();
  let settings: SettingsRecord | undefined;
  let hasUnknownKinds = false;
  try {
    for await (const { kind, ...record } of recordsIn(backup)) {
      const part = parts.find((candidate) => candidate.kind === kind);
      if (kind === SETTINGS) {
        if (!isSettingsRecord(record)) throw refusal("its settings are damaged");
        settings = record as SettingsRecord;
      } else if (part) {
        if (!part.isValid(record)) throw refusal(`its part “${part.title}” is damaged`);
        const file = files.get(part) ?? (await open(join(folder, kind), "w"));
        files.set(part, file);
        await file.appendFile(`${JSON.stringify(record)}\n`);
      } else {
        hasUnknownKinds = true;
      }
    }
    for (const file of files.values()) await file.sync();
  } finally {
    for (const file of files.values()) await file.close();
  }
  if (!settings) throw refusal("it has no settings");
  return { id: randomUUID(), settings, hasUnknownKinds, answers: {}, outcomes: {} };
}

export class Staging {
  readonly #folder: string;

  constructor(context: PageContext) {
    this.#folder = restoreFolderOf(context.running);
  }

  /** Takes the place of any backup that waits, unless it is refused. */
  async receive(bytes: AsyncIterable<Buffer>): Promise<Progress> {
    const draft = `${this.#folder}.draft`;
    const upload = join(draft, "upload");
    try {
      await rm(draft, { recursive: true, force: true });
      await mkdir(draft, { recursive: true });
      await pipeline(bytes, createWriteStream(upload));
      const progress = await sortRecords(upload, draft);
      await rm(upload);
      await this.clear();
      await rename(draft, this.#folder);
      await this.save(progress);
      return progress;
    } finally {
      await rm(draft, { recursive: true, force: true });
    }
  }

  async load(): Promise<Progress | undefined> {
    const path = join(this.#folder, PROGRESS);
    return existsSync(path) ? (JSON.parse(await readFile(path, "utf8")) as Progress) : undefined;
  }

  save(progress: Progress): Promise<void> {
    return replaceFile(join(this.#folder, PROGRESS), JSON.stringify(progress));
  }

  has({ kind }: Part): boolean {
    return existsSync(join(this.#folder, kind));
  }

  async *records({ kind }: Part): AsyncGenerator<object> {
    for await (const line of linesOfFile(join(this.#folder, kind))) yield JSON.parse(line) as object;
  }

  clear(): Promise<void> {
    return rm(this.#folder, { recursive: true, force: true });
  }
}
