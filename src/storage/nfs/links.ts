import { posix } from "node:path";
import type { ShareSession } from "../../native/share-session.js";
import { pathBelow } from "../../song/uri.js";
import { unlessAboutFile } from "./faults.js";

const MOST_LINKS_IN_A_PATH = 16;
const MOST_REMEMBERED_FOLDERS = 256;

/** Follows symbolic links for libnfs, which ends up at the wrong file after an absolute one and never leaves a loop. */
export class Links {
  /** Known not to be links, which saves a round trip for each on the way to the next song. */
  readonly #folders = new Set<string>();

  /** `root` is the mounted folder, by its path on the server. */
  constructor(
    private readonly session: ShareSession,
    private readonly root: string,
  ) {}

  /** The path without links, starting with "/" for the root; undefined if it leaves the root or loops. */
  async follow(path: string, followsLastLink = true): Promise<string | undefined> {
    const names = path.split("/");
    let reached = this.root;
    for (let links = 0; names.length > 0;) {
      const next = posix.resolve(reached, names.shift() ?? "");
      const inside = pathBelow(this.root, next);
      if (inside === undefined && pathBelow(next, this.root) === undefined) return undefined;
      const isFolder = names.length > 0;
      const target = inside && (isFolder || followsLastLink) ? await this.#targetOf(inside, isFolder) : undefined;
      if (target === undefined) reached = next;
      else {
        if (++links > MOST_LINKS_IN_A_PATH) return undefined;
        names.unshift(...target.split("/"));
        if (target.startsWith("/")) reached = "/";
      }
    }
    const inside = pathBelow(this.root, reached);
    return inside === undefined ? undefined : `/${inside}`;
  }

  async #targetOf(path: string, isFolder: boolean): Promise<string | undefined> {
    if (this.#folders.has(path)) return undefined;
    const target = await unlessAboutFile(this.session.readLink(`/${path}`));
    if (target === undefined && isFolder) {
      if (this.#folders.size >= MOST_REMEMBERED_FOLDERS) this.#folders.clear();
      this.#folders.add(path);
    }
    return target;
  }
}
