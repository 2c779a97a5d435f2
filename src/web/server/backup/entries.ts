// The songs of a playlist or a queue, on their way out of the player and into it.
import type { MpdCommand } from "../../../mpd-client/client.js";
import type { Transfer } from "../../../mpd-client/transfer.js";
import type { ExportedEntry } from "../../../playlists/exported-entry.js";

/** As base64, it fits in a line of the protocol. */
const BYTES_A_COMMAND = 6000;

export const entriesAmong = (pairs: readonly [string, string][]): ExportedEntry[] =>
  pairs.filter(([name]) => name === "entry").map(([, json]) => JSON.parse(json) as ExportedEntry);

export async function* exportedEntries(transfer: Transfer, command: MpdCommand): AsyncGenerator<ExportedEntry[]> {
  for await (const pairs of transfer.read(command)) yield entriesAmong(pairs);
}

/** Sends the player the entries that its next `playlistimport` or `queueimport` is to take. */
export async function sendEntries(
  transfer: Transfer,
  pieces: AsyncIterable<readonly ExportedEntry[]> | Iterable<readonly ExportedEntry[]>,
): Promise<void> {
  await transfer.run(["importdata", 0, ""]);
  let offset = 0;
  for await (const entries of pieces) {
    const bytes = Buffer.from(entries.map((entry) => `${JSON.stringify(entry)}\n`).join(""));
    for (let start = 0; start < bytes.length; start += BYTES_A_COMMAND) {
      await transfer.run(["importdata", offset + start, bytes.toString("base64", start, start + BYTES_A_COMMAND)]);
    }
    offset += bytes.length;
  }
}

/** A record that begins a list, or one that holds a piece of the list that was last begun. */
export type ListRecord<Head> = { readonly head: Head } | { readonly entries: readonly ExportedEntry[] };

export interface List<Head> {
  readonly head: Head;
  /** Can be read once, and only until the next list is asked for. */
  readonly pieces: AsyncIterable<readonly ExportedEntry[]>;
}

export async function* listsIn<Head>(records: AsyncIterable<ListRecord<Head>>): AsyncGenerator<List<Head>> {
  const iterator: AsyncIterator<ListRecord<Head>, unknown> = records[Symbol.asyncIterator]();
  let next = await iterator.next();
  async function* pieces(): AsyncGenerator<readonly ExportedEntry[]> {
    while (!next.done && "entries" in next.value) {
      yield next.value.entries;
      next = await iterator.next();
    }
  }
  try {
    while (!next.done) {
      const record = next.value;
      next = await iterator.next();
      if ("head" in record) yield { head: record.head, pieces: pieces() };
    }
  } finally {
    await iterator.return?.();
  }
}
