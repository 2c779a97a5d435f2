import { Mutex } from "../../base/concurrency.js";
import { CommandError } from "../../base/errors.js";
import { monotonicMs } from "../../base/timeout.js";
import type { Entry } from "../../song/song.js";
import { withoutControls } from "../../song/tags.js";
import { childOf, isSafeUri, nameOf, parentOf } from "../../song/uri.js";
import { unescapeUrlPart } from "../../storage/location.js";
import { type Batches, noSuchDirectory } from "../catalog/catalog.js";
import type { MediaObject } from "./didl.js";
import { type MediaServer, ROOT_ID } from "./media-server.js";
import type { MediaServers } from "./servers.js";

const MAX_DEPTH = 32;
const MOST_CACHED_LISTINGS = 8;
const LISTING_LIFE_MS = 10_000;
/** Of one listing, and of all that are cached: some 150,000 songs. */
const MOST_BYTES = 96 * 1024 * 1024;
/** Past this, listings take turns. */
const SHORT_BYTES = 1024 * 1024;
const BYTES_BESIDE_TEXT = 400;
const BATCH_LENGTH = 512;

interface Listing {
  readonly nodes: Node[];
  readonly bytes: number;
  readonly readMs: number;
}

/** The title stands in the URI too. */
function bytesOf({ id, title, song }: MediaObject): number {
  return BYTES_BESIDE_TEXT + id.length + 2 * title.length + (song?.tags.length ?? 0) + (song?.realUri?.length ?? 0);
}

/** An object of a server, at its place in the library. */
export interface Node extends MediaObject {
  readonly uri: string;
  readonly server: MediaServer;
}

export function entryOf({ uri, song }: Node): Entry {
  return song ? { ...song, uri } : { kind: "directory", uri };
}

/** Clients share a listing, but each has its own copy of a batch, as entries and as text. */
export function* inBatches(nodes: readonly Node[]): Generator<Node[]> {
  for (let at = 0; at < nodes.length; at += BATCH_LENGTH) yield nodes.slice(at, at + BATCH_LENGTH);
}

/** A search tells no path, so what it finds is named SERVER/0/ID, as in MPD. */
export function foundBelow(top: Node, object: MediaObject): Node {
  const id = object.id.replace(/[^\w$:-]/gu, (character) =>
    character === "." ? "%2E" : encodeURIComponent(character),
  );
  return { ...object, server: top.server, uri: `${top.uri}/${ROOT_ID}/${id}` };
}

/** Titles may repeat, and may hold anything. */
function named(parent: string, objects: readonly Omit<Node, "uri">[]): Node[] {
  const taken = new Set<string>();
  const repeats = new Map<string, number>();
  return objects.map((object) => {
    const title = withoutControls(object.title).replaceAll("/", "_");
    const stem = isSafeUri(title) ? title : `_${title}`;
    let name = stem;
    let count = repeats.get(stem) ?? 1;
    while (taken.has(name)) {
      count++;
      name = `${stem} (${count})`;
    }
    taken.add(name);
    repeats.set(stem, count);
    return { ...object, uri: childOf(parent, name) };
  });
}

/** Shows the servers as directories, and their objects by title. */
export class UpnpTree {
  /** Each step of a path costs a listing, and clients name the same few over and over. */
  readonly #listings = new Map<string, Listing>();
  readonly #longListings = new Mutex();

  constructor(private readonly servers: MediaServers) {}

  async tops(): Promise<Node[]> {
    return named(
      "",
      (await this.servers.current()).map(([, server]) => ({ id: ROOT_ID, title: server.name, server })),
    );
  }

  /** Refuses a URI that names nothing. */
  async node(uri: string): Promise<Node> {
    const [topName = "", ...names] = uri.split("/");
    let node = (await this.tops()).find((top) => top.uri === topName);
    if (node && parentOf(uri) === childOf(topName, ROOT_ID)) {
      const object = await node.server.object(unescapeUrlPart(nameOf(uri))).catch(() => undefined);
      if (object) return foundBelow(node, object);
    }
    for (const name of names) node = node && (await this.children(node)).find((child) => nameOf(child.uri) === name);
    if (!node) throw noSuchDirectory();
    return node;
  }

  /** Songs first. */
  async children(node: Node): Promise<Node[]> {
    if (node.song) return [];
    const nodes =
      (await this.#list(node, SHORT_BYTES)) ?? (await this.#longListings.run(() => this.#list(node, MOST_BYTES)));
    if (!nodes) throw new CommandError("system", `${node.uri} holds too much to be listed; search it instead`);
    return nodes;
  }

  /** Undefined if it takes more than `mostBytes`. */
  async #list({ uri, id, server }: Node, mostBytes: number): Promise<Node[] | undefined> {
    const cached = this.#listings.get(uri);
    if (cached && monotonicMs() - cached.readMs < LISTING_LIFE_MS) return cached.nodes;
    this.#listings.delete(uri);
    const objects: Omit<Node, "uri">[] = [];
    let bytes = 0;
    for await (const page of server.children(id)) {
      for (const object of page) {
        objects.push({ ...object, server });
        bytes += bytesOf(object);
      }
      if (bytes > mostBytes) return undefined;
      this.#makeRoomFor(bytes);
    }
    const nodes = named(uri, objects).sort((a, b) => Number(!a.song) - Number(!b.song));
    this.#makeRoomFor(bytes);
    this.#listings.set(uri, { nodes, bytes, readMs: monotonicMs() });
    return nodes;
  }

  /** Forgets the oldest listings. */
  #makeRoomFor(bytes: number): void {
    let total = [...this.#listings.values()].reduce((sum, listing) => sum + listing.bytes, bytes);
    for (const [uri, listing] of this.#listings) {
      if (total <= MOST_BYTES && this.#listings.size < MOST_CACHED_LISTINGS) return;
      this.#listings.delete(uri);
      total -= listing.bytes;
    }
  }

  /** The node, and all below it. */
  async *walk(node: Node, ancestorIds: readonly string[] = []): Batches<Node> {
    if (ancestorIds.includes(node.id) || ancestorIds.length > MAX_DEPTH) return;
    const children = await this.children(node);
    yield [node];
    for (const batch of inBatches(children)) yield batch.filter(({ song }) => song);
    for (const child of children) if (!child.song) yield* this.walk(child, [...ancestorIds, node.id]);
  }
}
