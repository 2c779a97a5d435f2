// Stored playlists and stations, the player's own and the server's.
import { createHash, type Hash } from "node:crypto";
import { MpdAck } from "../../../mpd-client/errors.js";
import { STATION_NAME_KEY } from "../../../mpd-client/now-playing.js";
import type { Transfer } from "../../../mpd-client/transfer.js";
import { type ExportedEntry, isExportedEntry } from "../../../playlists/exported-entry.js";
import type { RestoreOutcome } from "../../restore-api.js";
import { STATIONS } from "../browser.js";
import { entriesAmong, exportedEntries, type List, type ListRecord, listsIn, sendEntries } from "./entries.js";
import { counted, inPieces, isLine, isListOf, type Part, quotedNames, reasonOf, type Target } from "./part.js";

/** What a file name leaves beside ".m3u". */
const MAX_NAME_BYTES = 251;
const STATION_NAME = new RegExp(`[#&]${STATION_NAME_KEY}=[^&]*$`);

interface Head {
  readonly name: string;
  /** It was the server's. */
  readonly isShared: boolean;
}

type Place = "own" | "shared";
type Pieces = List<Head>["pieces"];

/** A station that has been given another name is still that station. */
const addressOf = ({ uri }: ExportedEntry): string => uri.replace(STATION_NAME, "");

const saysShared = (pairs: readonly [string, string][]): boolean =>
  pairs.some(([name, value]) => name === "shared" && value === "1");

function addTo(hash: Hash, entries: readonly ExportedEntry[]): void {
  // The file has "./" before a name that would be read as a comment.
  for (const { uri } of entries) hash.update(`${uri.replace(/^\.\//, "")}\n`);
}

async function* hashed(pieces: Pieces, hash: Hash): Pieces {
  for await (const entries of pieces) {
    addTo(hash, entries);
    yield entries;
  }
}

async function digestOf(pieces: Pieces): Promise<string> {
  const hash = createHash("sha256");
  for await (const entries of pieces) addTo(hash, entries);
  return hash.digest("hex");
}

function nameOfCopy(name: string, number: number): string {
  const suffix = number === 1 ? " (restored)" : ` (restored ${number})`;
  const characters = [...name];
  while (Buffer.byteLength(characters.join("") + suffix) > MAX_NAME_BYTES) characters.pop();
  return characters.join("") + suffix;
}

/** Puts playlists among those that a player has. */
class Merger {
  /** The names under which playlists were put beside others that have changed. */
  readonly copies: string[] = [];
  /** Playlists that the server would not take. */
  readonly unshared: string[] = [];

  constructor(
    private readonly transfer: Transfer,
    private readonly names: Set<string>,
  ) {}

  /** Whether the player has all of it. */
  async has({ head: { name }, pieces }: List<Head>): Promise<boolean> {
    if (!this.names.has(name)) return false;
    if (name === STATIONS) return (await this.#missingStations(pieces)).length === 0;
    return (await this.#freeNameFor(name, await digestOf(pieces), "shared")) === undefined;
  }

  async add({ head: { name }, pieces }: List<Head>, where: Place): Promise<void> {
    if (name === STATIONS && this.names.has(name)) return this.#addStations(pieces);
    const hash = createHash("sha256");
    await sendEntries(this.transfer, hashed(pieces, hash));
    const freeName = await this.#freeNameFor(name, hash.digest("hex"), where);
    if (freeName === undefined) return;
    const [isRefused] = await this.transfer.values("refused", ["playlistimport", freeName, where]);
    // The server's playlist of that name is now shown under another.
    const names = this.names.has(freeName) ? await this.transfer.values("playlist", ["listplaylists"]) : [freeName];
    for (const shown of names) this.names.add(shown);
    if (freeName !== name) this.copies.push(freeName);
    if (isRefused) this.unshared.push(freeName);
  }

  /** Undefined if the playlist is there already, under its name or as a copy. */
  async #freeNameFor(name: string, digest: string, where: Place): Promise<string | undefined> {
    for (let number = 0; ; number++) {
      const candidate = number === 0 ? name : nameOfCopy(name, number);
      if (!this.names.has(candidate)) return candidate;
      const present = { digest: createHash("sha256"), isShared: false };
      for await (const pairs of this.transfer.read(["playlistexport", candidate])) {
        present.isShared ||= saysShared(pairs);
        addTo(present.digest, entriesAmong(pairs));
      }
      if (present.digest.digest("hex") === digest) return undefined;
      // A playlist of the player's own may have the name of one of the server's.
      if (present.isShared && where === "own") return candidate;
    }
  }

  async #missingStations(pieces: Pieces): Promise<ExportedEntry[]> {
    const present = new Set<string>();
    for await (const entries of exportedEntries(this.transfer, ["playlistexport", STATIONS])) {
      for (const entry of entries) present.add(addressOf(entry));
    }
    const missing: ExportedEntry[] = [];
    for await (const entries of pieces) missing.push(...entries.filter((entry) => !present.has(addressOf(entry))));
    return missing;
  }

  async #addStations(pieces: Pieces): Promise<void> {
    const missing = await this.#missingStations(pieces);
    if (missing.length === 0) return;
    await sendEntries(this.transfer, [missing]);
    await this.transfer.run(["playlistimport", STATIONS, "append"]);
  }
}

async function* recordsOf(transfer: Transfer, name: string): AsyncGenerator<ListRecord<Head>> {
  let head: Head | undefined;
  async function* entries(): AsyncGenerator<ExportedEntry[]> {
    for await (const pairs of transfer.read(["playlistexport", name])) {
      head ??= { name, isShared: saysShared(pairs) };
      yield entriesAmong(pairs);
    }
  }
  const pieces = inPieces(entries());
  const first = await pieces.next();
  if (head) yield { head };
  if (!first.done) yield { entries: first.value };
  for await (const piece of pieces) yield { entries: piece };
}

/** The server has the newest of what is shared, so a playlist that it lacks was most likely removed on purpose. */
async function restore(records: AsyncIterable<ListRecord<Head>>, target: Target): ReturnType<Part["restore"]> {
  const { context, transfer, isServerAway, putsBack } = target;
  const hasServer = context.settings.library.database.plugin === "proxy";
  const merger = new Merger(transfer, new Set(await transfer.values("playlist", ["listplaylists"])));
  const differing: string[] = [];
  const failures: string[] = [];
  let present = 0;
  let unchecked = 0;
  for await (const list of listsIn(records)) {
    const isServers = list.head.isShared && hasServer;
    try {
      if (isServers && isServerAway) {
        unchecked++;
      } else if (isServers && !putsBack && !(await merger.has(list))) {
        differing.push(list.head.name);
      } else {
        if (!isServers || putsBack) await merger.add(list, isServers ? "shared" : "own");
        present++;
      }
    } catch (error) {
      if (!(error instanceof MpdAck)) throw error;
      failures.push(`“${list.head.name}” is not restored: ${reasonOf(error)}.`);
    }
  }

  const { copies, unshared } = merger;
  const sentences = [
    present > 0 && `${counted(present, "playlist")}.`,
    copies.length > 0 && `Put beside those that have changed since: ${quotedNames(copies)}.`,
    unshared.length > 0 && `Only in this room, as the server refused them: ${quotedNames(unshared)}.`,
    differing.length > 0 && `Changed or removed on the server since, and left so: ${quotedNames(differing)}.`,
    unchecked > 0 && `Waiting for the server, which had ${counted(unchecked, "playlist")}.`,
    ...failures,
  ];
  let result: RestoreOutcome["result"] = "ok";
  if (failures.length > 0) result = "fault";
  else if (unchecked > 0) result = "waiting";
  else if (unshared.length + differing.length > 0) result = "warning";
  return {
    result,
    detail: sentences.filter(Boolean).join(" "),
    canPutBack: differing.length > 0,
  };
}

export const playlists: Part<ListRecord<Head>> = {
  kind: "playlist",
  title: "Playlists and stations",
  async *save({ transfer }) {
    const names = await transfer.values("playlist", ["listplaylists"]);
    for (const name of names.sort()) {
      try {
        yield* recordsOf(transfer, name);
      } catch (error) {
        if (!(error instanceof MpdAck)) throw error;
        // One that is missing has been removed since the list was made.
        if (error.reason !== "missing") throw new Error(`the playlist “${name}”: ${error.message}`, { cause: error });
      }
    }
  },
  isValid(record: { head?: unknown; entries?: unknown }) {
    if (!("head" in record)) return isListOf(record.entries, isExportedEntry);
    const { name, isShared } = Object(record.head) as Partial<Head>;
    return isLine(name) && /^[^/]+$/.test(name) && typeof isShared === "boolean";
  },
  restore,
};
