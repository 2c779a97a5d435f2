// The two files that earlier releases kept beside the sticker file. The outbox takes the place of both.
import { open, readFile, rm } from "node:fs/promises";
import { setAside } from "../base/atomic-file.js";
import { codeOf, messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import type { ServerCopy } from "./copy.js";
import { type Change, edited, numberIn } from "./merge.js";
import type { Outbox } from "./outbox.js";
import { keyOf, type Sign, type Sticker, type Subject, type Update } from "./store.js";

const WAITING_FORMAT = 1;
const CARRIED_A_STEP = 2000;
const log = logFor("sticker");

/** The name in a change that deletes all stickers of its subject. Their names were not recorded. */
export const ALL_NAMES = "";

/** With a `sign`, `value` is an amount. Without a `value`, the sticker is deleted; without a `name`, all are. */
interface OldChange {
  readonly subject: Subject;
  readonly name?: string;
  readonly value?: string;
  readonly sign?: Sign;
}

function isOldChange({ subject, name = "", value = "" }: OldChange): boolean {
  return [subject.type, subject.uri, name, value].every((text) => typeof text === "string");
}

/** Undefined if the text is damaged. */
function parseWaiting(text: string): { version: number; changes: OldChange[] } | undefined {
  try {
    const stored = JSON.parse(text) as { version: number; changes: OldChange[] };
    return stored.version > WAITING_FORMAT || stored.changes.every(isOldChange) ? stored : undefined;
  } catch {
    return undefined;
  }
}

/** One change for each sticker. A count's value is what it adds. */
function collapsed(oldChanges: readonly OldChange[]): Change[] {
  const changes = new Map<string, Change>();
  for (const { subject, name = ALL_NAMES, value = null, sign } of oldChanges) {
    const { type, uri } = subject;
    const clearing = keyOf(type, uri, ALL_NAMES);
    if (name === ALL_NAMES) {
      for (const key of changes.keys()) if (key.startsWith(clearing)) changes.delete(key);
    }
    const key = keyOf(type, uri, name);
    const earlier = changes.get(key) ?? changes.get(clearing);
    const kind = sign && earlier?.kind !== "overwrite" ? "count" : "overwrite";
    const before = earlier ? earlier.value : "0";
    const after = sign ? edited(before, { sign, amount: value ?? "" }) : value;
    changes.set(key, { type, uri, name, value: after, base: null, kind, sent: null });
  }
  return [...changes.values()];
}

async function moveToOutbox(oldChanges: readonly OldChange[], outbox: Outbox, copy?: ServerCopy): Promise<void> {
  const changes: Change[] = [];
  const corrections: Update[] = [];
  for (const change of collapsed(oldChanges)) {
    // Those releases also made each change in the copy, which now holds only what the server has.
    const shown = change.kind === "count" ? new Map(await copy?.list(change)).get(change.name) : undefined;
    if (shown === undefined) {
      changes.push(change);
      continue;
    }
    const base = String(numberIn(shown) - numberIn(change.value));
    changes.push({ ...change, base, value: shown });
    corrections.push([change.type, change.uri, change.name, base]);
  }
  await outbox.putUnlessChanged(changes);
  await copy?.note(corrections);
}

/** Moves the changes in `NAME.waiting` to the outbox. A file that cannot be read stays, for the next attempt. */
export async function takeOverWaiting(path: string, outbox: Outbox, copy?: ServerCopy): Promise<void> {
  try {
    const stored = parseWaiting(await readFile(path, "utf8"));
    if (!stored) return log.error(`${path} is damaged; it is kept as ${await setAside(path)}`);
    if (stored.version > WAITING_FORMAT) throw new Error("it is from a newer moonlet");
    await moveToOutbox(stored.changes, outbox, copy);
    await rm(path);
  } catch (error) {
    if (codeOf(error) !== "ENOENT") log.error(`the changes in ${path} must wait: ${messageOf(error)}`);
  }
}

/** Notes the stickers in `NAME.carried` as carried. The file stays, for a return to the release that wrote it. */
export async function takeOverCarried(path: string, outbox: Outbox): Promise<void> {
  const file = await open(path).catch((error: unknown) => {
    if (codeOf(error) !== "ENOENT") throw error;
  });
  if (!file) return;
  try {
    let stickers: Sticker[] = [];
    for await (const line of file.readLines()) {
      if (line.startsWith("[")) stickers.push(["song", ...(JSON.parse(line) as [string, string, string])]);
      if (stickers.length < CARRIED_A_STEP) continue;
      await outbox.noteCarriedEarlier(stickers);
      stickers = [];
    }
    await outbox.noteCarriedEarlier(stickers);
  } catch (error) {
    throw new Error(`cannot read ${path}: ${messageOf(error)}`, { cause: error });
  } finally {
    await file.close();
  }
}
