import { messageOf } from "../../../base/errors.js";
import { MpdConnectionError } from "../../../mpd-client/errors.js";
import type { Transfer } from "../../../mpd-client/transfer.js";
import type { RestoreOutcome } from "../../restore-api.js";
import type { PageContext } from "../context.js";

/** Keeps a record short, whatever the list that it is a piece of. */
const PIECE_CHARACTERS = 64 * 1024;

/** The player that is backed up or restored. Each part has a connection of its own to it. */
export interface Player {
  readonly context: PageContext;
  readonly transfer: Transfer;
}

export interface Target extends Player {
  /** It takes the place of the backup's player, and is not another room. */
  readonly isSameRoom: boolean;
  readonly isServerAway: boolean;
  /** The user has asked that what was shared goes back to the server, and so to every room. */
  readonly putsBack: boolean;
}

/** One kind of thing that a household makes. A change in the meaning of its records needs a new format in file.ts. */
export interface Part<Item extends object = object> {
  /** Its name in the file. */
  readonly kind: string;
  /** Its name on the page. */
  readonly title: string;
  /** Gives no record if there is nothing of this kind. */
  save(player: Player): AsyncIterable<Item>;
  isValid(record: Partial<Record<keyof Item, unknown>>): boolean;
  /** Deletes nothing, and may be run again: after a failure, or after an outcome that leaves something open. */
  restore(records: AsyncIterable<Item>, target: Target): Promise<Omit<RestoreOutcome, "title">>;
}

export const isLine = (value: unknown): value is string => typeof value === "string" && !/[\0\r\n]/.test(value);

export const isListOf = (value: unknown, isItem: (item: unknown) => boolean): boolean =>
  Array.isArray(value) && value.every(isItem);

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

export const quotedNames = (names: readonly string[]): string => names.map((name) => `“${name}”`).join(", ");

/** A failure in the page's words. The player's own reach it only as text. */
export function reasonOf(error: unknown): string {
  if (error instanceof MpdConnectionError) return "the player stopped answering";
  const message = messageOf(error);
  if (message.startsWith("upstream MPD ")) return "the server does not answer";
  if (/no space left|disk is full/i.test(message)) return "the player's disk is full";
  return /read-only file system/i.test(message) ? "the player's disk cannot be written to" : message;
}

/** Cuts a list, which comes in batches of any size, into pieces that each make one record. */
export async function* inPieces<Item>(
  batches: AsyncIterable<readonly Item[]> | Iterable<readonly Item[]>,
): AsyncGenerator<Item[]> {
  let piece: Item[] = [];
  let characters = 0;
  for await (const batch of batches) {
    for (const item of batch) {
      piece.push(item);
      characters += JSON.stringify(item).length;
      if (characters < PIECE_CHARACTERS) continue;
      yield piece;
      piece = [];
      characters = 0;
    }
  }
  if (piece.length > 0) yield piece;
}
