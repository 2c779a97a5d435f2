import type { Entry } from "../../song/song.js";
import { withoutControls } from "../../song/tags.js";
import { childOf, isSafeUri, nameOf, parentOf } from "../../song/uri.js";
import { unescapeUrlPart } from "../../storage/location.js";
import { type Batches, noSuchDirectory } from "../catalog/catalog.js";
import type { MediaObject } from "./didl.js";
import { type MediaServer, ROOT_ID } from "./media-server.js";
import type { MediaServers } from "./servers.js";
import { monotonicMs } from "../../base/timeout.js";

const MAX_DEPTH = 32;
const LISTINGS_KEPT = 8;
const LISTING_LIFE_MS = 10_000;

/** An object of a server, at its place in the library. */
export interface Node extends MediaObject {
  readonly uri: string;
  readonly server: MediaServer;
}

export function entryOf({ uri, song }: Node): Entry {
  return song ? { ...song, uri } : { kind: "directory", uri };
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
    let [name, count] = [stem, repeats.get(stem) ?? 1];
    while (taken.has(name)) name = `${stem} (${++count})`;
    taken.add(name);
    repeats.set(stem, count);
    return { ...object, uri: childOf(parent, name) };
  });
}

/** Shows the servers as directories, and their objects by title. */
export class UpnpTree {
  /** Each step of a path costs a listing, and clients name the same few over and over. */
  readonly #listings = new Map<string, { readonly nodes: Node[]; readonly readMs: number }>();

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
  async children({ uri, id, server, song }: Node): Promise<Node[]> {
    if (song) return [];
    const kept = this.#listings.get(uri);
    if (kept && monotonicMs() - kept.readMs < LISTING_LIFE_MS) return kept.nodes;
    const objects: Omit<Node, "uri">[] = [];
    for await (const page of server.children(id)) for (const object of page) objects.push({ ...object, server });
    const nodes = named(uri, objects).sort((a, b) => Number(!a.song) - Number(!b.song));
    const [oldest = ""] = this.#listings.keys();
    if (this.#listings.size >= LISTINGS_KEPT) this.#listings.delete(oldest);
    this.#listings.set(uri, { nodes, readMs: monotonicMs() });
    return nodes;
  }

  /** The node, and all below it. */
  async *walk(node: Node, ancestorIds: readonly string[] = []): Batches<Node> {
    if (ancestorIds.includes(node.id) || ancestorIds.length > MAX_DEPTH) return;
    const children = await this.children(node);
    yield [node, ...children.filter(({ song }) => song)];
    for (const child of children) if (!child.song) yield* this.walk(child, [...ancestorIds, node.id]);
  }
}
