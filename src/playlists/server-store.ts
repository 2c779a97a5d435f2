import { Refusal } from "../base/errors.js";
import { waitAtMost } from "../base/patience.js";
import type { UpstreamCommand, UpstreamReply, UpstreamServer } from "../library/library.js";
import { ServerStore as ServerStickers } from "../library/stickers/server-store.js";
import { tagLines } from "../library/tags.js";
import { schemeOf } from "../storage/location.js";
import type { PlaylistEntry } from "./playlist.js";
import type { PlaylistStore, PlaylistSummary, Span } from "./store.js";

/** How long browsing waits for a server that may have gone silent. */
const LIST_PATIENCE_MS = 1000;
const MAX_DETAILED_SONGS = 2000;
const DRAFT_PREFIX = ".moonlet-draft-";

/** The upstream's stored playlists. Edits use only what MPD 0.21 knows: one song a command. */
export class ServerStore implements PlaylistStore {
  #lastList: readonly PlaylistSummary[] = [];

  constructor(private readonly server: UpstreamServer) {}

  /** While the server is away, gives what it last had. */
  async list(): Promise<readonly PlaylistSummary[]> {
    await waitAtMost(LIST_PATIENCE_MS, this.#refresh()).catch(() => {});
    return this.#lastList;
  }

  async has(name: string): Promise<boolean> {
    if (this.server.reachable) await this.#refresh().catch(() => {});
    return this.#lastList.some((playlist) => playlist.name === name);
  }

  /** Details of every song could pass the server's output limit, so they are asked for only to name radio stations. */
  async read(name: string): Promise<PlaylistEntry[]> {
    const entries = entriesOf(await this.server.send("listplaylist", name));
    const streams = entries.filter(({ uri }) => schemeOf(uri)).length;
    if (streams === 0 || entries.length - streams > MAX_DETAILED_SONGS) return entries;
    return entriesOf(await this.server.send("listplaylistinfo", name));
  }

  async length(name: string): Promise<number> {
    return (await this.server.send("listplaylist", name)).pairs.length;
  }

  /** Builds the playlist under another name, so that a song which the server refuses costs nothing. */
  async write(name: string, entries: readonly PlaylistEntry[]): Promise<void> {
    const draft = DRAFT_PREFIX + Math.random().toString(36).slice(2);
    try {
      // Saving the server's queue is the only way to make a playlist without naming a song.
      await this.server.send("save", draft);
      await this.server.send("playlistclear", draft);
      await this.#append(draft, entries);
    } catch (error) {
      await this.remove(draft).catch(() => {});
      throw error;
    }
    if (!(await this.has(name))) return this.rename(draft, name);
    await this.server.sendAll([["rm", name], ["rename", draft, name], ...(await this.#stickerRestorers(name))]);
  }

  async insert(name: string, position: number, entries: readonly PlaylistEntry[], length: number): Promise<void> {
    await this.#append(name, entries);
    if (position < length) await this.move(name, { start: length, end: length + entries.length }, position);
  }

  async delete(name: string, { start, end }: Span): Promise<void> {
    for (let position = end - 1; position >= start; position--)
      await this.server.send("playlistdelete", name, position);
  }

  async move(name: string, { start, end }: Span, to: number): Promise<void> {
    const count = end - start;
    for (let step = 0; step < count; step++) {
      const offset = to < start ? step : count - 1 - step;
      await this.server.send("playlistmove", name, start + offset, to + offset);
    }
  }

  async rename(name: string, newName: string): Promise<void> {
    await this.server.send("rename", name, newName);
  }

  async remove(name: string): Promise<void> {
    await this.server.send("rm", name);
  }

  /** The server drops a playlist's stickers at `rm`. One that keeps none for playlists refuses the question. */
  async #stickerRestorers(name: string): Promise<UpstreamCommand[]> {
    const stickers = await new ServerStickers(this.server).list({ type: "playlist", uri: name }).catch(() => []);
    return stickers.map((sticker) => ["sticker", "set", "playlist", name, ...sticker]);
  }

  async #append(name: string, entries: readonly PlaylistEntry[]): Promise<void> {
    for (const { uri } of entries) {
      await this.server.send("playlistadd", name, uri).catch((error) => {
        const unknown = error instanceof Refusal && error.reason === "missing";
        throw unknown ? new Refusal("missing", `The server has no song "${uri}"`) : error;
      });
    }
  }

  async #refresh(): Promise<void> {
    const { pairs } = await this.server.send("listplaylists");
    this.#lastList = pairs.flatMap(([key, name], index) => {
      if (key !== "playlist" || name.startsWith(DRAFT_PREFIX)) return [];
      const [nextKey, time = ""] = pairs[index + 1] ?? [];
      return [{ name, modified: (nextKey === "Last-Modified" && Date.parse(time) / 1000) || undefined }];
    });
  }
}

/** The library knows the rest, so only what #EXTINF gave is kept. */
function entriesOf({ pairs }: UpstreamReply): PlaylistEntry[] {
  const entries: { uri: string; tags?: string; durationMs?: number }[] = [];
  for (const [key, value] of pairs) {
    const last = entries.at(-1);
    if (key === "file") entries.push({ uri: value });
    else if (last && key === "Name") last.tags = tagLines([[key, value]]);
    else if (last?.tags && key === "duration") last.durationMs = Math.round(Number(value) * 1000) || 0;
  }
  return entries;
}
