// What becomes of a change that was made out of the server's reach, when another room has changed that sticker too.
// It is a three-way merge: a change remembers the value that it replaced, so no clock has a say. Null is "no sticker".
import { logFor } from "../base/log.js";
import type { Sign, Subject } from "./store.js";

export interface Change extends Subject {
  readonly name: string;
  readonly value: string | null;
  /** What the server had, as far as this room knew, when the change was made. */
  readonly base: string | null;
  /**
   * "set" gives way to another room's change, "count" is added to it, "restore" only fills a gap, and "overwrite" is
   * for a change whose base was not recorded.
   */
  readonly kind: "set" | "count" | "restore" | "overwrite";
  /** A sum that was about to be sent. If the server has just this value, it has arrived. */
  readonly sent: string | null;
}

export interface Merged {
  readonly value: string | null;
  /** Set if the two values could not both stay. */
  readonly loser?: "ours" | "theirs";
}

/** A client's request: a value, null to delete, or an amount with its sign. */
export type Edit = string | null | { readonly sign: Sign; readonly amount: string };

/** Clients of MPD 0.23 count by setting the next number, so a count must also be known by its name. */
export const isCountName = (name: string): boolean => /count$/i.test(name);

export const numberIn = (value: string | null): number => parseFloat(value ?? "") || 0;

export function isCount({ kind, name, value, base }: Change): boolean {
  if (kind === "count") return true;
  return kind === "set" && isCountName(name) && /^\d+$/.test(value ?? "") && /^\d+$/.test(base ?? "0");
}

export function edited(before: string | null, edit: Edit): string | null {
  if (edit === null || typeof edit === "string") return edit;
  if (before === null) return edit.amount;
  return String(numberIn(before) + numberIn(edit.amount) * (edit.sign === "+" ? 1 : -1));
}

/** `theirs` is what the server has now. */
export function merge(change: Change, theirs: string | null): Merged {
  const { kind, value, base, sent } = change;
  if (theirs === null) return { value };
  if (kind === "restore") return { value: theirs };
  if (theirs === base || theirs === sent) return { value };
  if (isCount(change)) return { value: String(numberIn(theirs) + numberIn(value) - numberIn(base)) };
  if (theirs === value) return { value };
  return kind === "overwrite" ? { value, loser: "theirs" } : { value: theirs, loser: "ours" };
}

/** The change that stands for an edit of what the client is shown, and for any earlier change that still waits. */
export function changeFor(
  { type, uri }: Subject,
  name: string,
  edit: Edit,
  theirs: string | null,
  earlier: Change | undefined,
): Change {
  const shown = earlier ? merge(earlier, theirs).value : theirs;
  const earlierBase = earlier?.kind === "restore" ? earlier.value : earlier?.base;
  const isAmount = edit !== null && typeof edit !== "string";
  let kind: Change["kind"] = "set";
  if (earlier?.kind === "overwrite") kind = "overwrite";
  else if (isAmount && earlier?.kind !== "set") kind = "count";
  const base = theirs ?? earlierBase ?? null;
  return { type, uri, name, value: edited(shown, edit), base, kind, sent: earlier?.sent ?? null };
}

export function logConflict({ uri, name, value }: Change, theirs: string | null, { loser }: Merged): void {
  if (!loser) return;
  const ours = value === null ? "deleted" : `set to "${value}"`;
  const outcome = loser === "ours" ? "which stays" : "which is replaced";
  logFor("sticker").warning(`${name} of "${uri}" was ${ours} here, but the server has "${theirs}", ${outcome}`);
}
