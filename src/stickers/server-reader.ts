import { CommandError } from "../base/errors.js";
import { isSongFile } from "../decoders/plugins.js";
import { Pages } from "../library/proxy/pages.js";
import type { MpdCommand, MpdServer } from "../mpd-client/client.js";
import { isHangUp, MpdAck } from "../mpd-client/errors.js";
import { pairsOf, valuesOf } from "../mpd-client/replies.js";
import { isSong } from "../song/song.js";
import { childOf, isWithin, parentOf, parseTrackUri } from "../song/uri.js";
import { parseStickerOrder } from "./search.js";
import {
  type FoundSticker,
  keyOf,
  type NameAndType,
  type NamedValue,
  type Sticker,
  type StickerSource,
  type Subject,
} from "./store.js";

/** The server answers no other client while it works on a request, so each is kept short. */
const SONGS_A_REQUEST = 250;
const WINDOW_STICKERS = 5000;

/** Whether the server has turned this one thing down, most often because it has no such song, album or playlist. */
export const isRefusal = (error: unknown): error is MpdAck => error instanceof MpdAck && error.reason !== "permission";

export function namedValuesIn(text: string): NamedValue[] {
  return valuesOf(text, "sticker").map((pair) => {
    const equals = pair.indexOf("=");
    return [pair.slice(0, equals), pair.slice(equals + 1)];
  });
}

/**
 * Reads the stickers of the upstream server. MPD holds a whole reply in memory, and hangs up if it outgrows
 * `max_output_buffer_size`; by default that is about 100,000 stickers. What may be more is read song by song.
 */
export class ServerReader implements StickerSource {
  constructor(protected readonly server: MpdServer) {}

  /** Before 0.24, MPD has stickers on songs alone, and can neither count nor list their names. */
  hasAllTypes(): Promise<boolean> {
    return this.server.speaks("0.24");
  }

  /** Fails if the server is away, keeps no stickers, or lets us read none: none of that must pass for having none. */
  async checkReadable(): Promise<void> {
    const names = valuesOf((await this.server.query(["commands"])).text, "command");
    if (names.includes("sticker")) return;
    const advice = "it needs a sticker_file, and the database block a password with the admin permission";
    throw new CommandError("system", `the upstream MPD shows no stickers; ${advice}`);
  }

  async list({ type, uri }: Subject): Promise<NamedValue[]> {
    return namedValuesIn((await this.server.query(["sticker", "list", type, uri])).text);
  }

  /** The stickers of each subject, or undefined for one that the server refuses. */
  async listEach(subjects: readonly Subject[]): Promise<(NamedValue[] | undefined)[]> {
    const keyOfSubject = ({ type, uri }: Subject): string => keyOf(type, uri, "");
    const distinct = new Map(subjects.map((subject) => [keyOfSubject(subject), subject]));
    const lists = await this.#listsOf([...distinct.values()]);
    const listsByKey = new Map(Array.from(distinct.keys(), (key, at) => [key, lists[at]]));
    return subjects.map((subject) => listsByKey.get(keyOfSubject(subject)));
  }

  async *find(within: Subject, name: string): AsyncGenerator<FoundSticker[]> {
    const pages = within.type === "song" ? this.#onSongsBelow(within.uri, name) : this.#inWindows(within, name);
    const found: FoundSticker[] = [];
    for await (const page of pages) for (const [, uri, , value] of page) found.push({ uri, value });
    yield parseStickerOrder("uri")(found);
  }

  async names(type?: string): Promise<NameAndType[]> {
    if (!(await this.hasAllTypes())) return [];
    const { pairs } = await this.server.query(type ? ["stickernamestypes", type] : ["stickernamestypes"]);
    return pairs.flatMap(([key, type], index) =>
      key === "type" ? [[pairs[index - 1]?.[1] ?? "", type] as const] : [],
    );
  }

  async *pages(): AsyncGenerator<Sticker[]> {
    yield* this.songBySong("");
    yield* this.onOtherTypes();
  }

  /** Every sticker of the songs below a directory. It is the only way to learn all names from MPD 0.23. */
  async *songBySong(directory: string): AsyncGenerator<Sticker[]> {
    let songs: Subject[] = [];
    const foldersWithSheets = new Set<string>();
    for await (const entries of new Pages(this.server).descendants(directory)) {
      for (const entry of entries) {
        if (isSong(entry)) songs.push({ type: "song", uri: entry.uri });
        const track = parseTrackUri(entry.uri);
        if (track) foldersWithSheets.add(parentOf(track.sheetUri));
        if (songs.length < SONGS_A_REQUEST) continue;
        yield await this.#stickersOf(songs);
        songs = [];
      }
    }
    yield await this.#stickersOf(songs);
    for (const folder of foldersWithSheets) {
      if (isWithin(folder, directory)) yield await this.#stickersOf(await this.#hiddenSongsIn(folder));
    }
  }

  /** The stickers of one name on songs, or undefined if they are too many for a reply. */
  async inOneReply(directory: string, name: string): Promise<Iterable<Sticker[]> | undefined> {
    try {
      const { parts } = await this.server.query(["sticker", "find", "song", directory, name]);
      return foundIn(parts, "song", name);
    } catch (error) {
      if (!isHangUp(error)) throw error;
      // Throws if the server has gone altogether.
      await this.server.query(["ping"]);
      return undefined;
    }
  }

  async *onOtherTypes(): AsyncGenerator<Sticker[]> {
    if (!(await this.hasAllTypes())) return;
    const types = valuesOf((await this.server.query(["stickertypes"])).text, "stickertype");
    for (const type of types.filter((type) => type !== "song"))
      for (const [name] of await this.names(type)) yield* this.#inWindows({ type, uri: "" }, name);
  }

  async *#onSongsBelow(directory: string, name: string): AsyncGenerator<Sticker[]> {
    const pages = await this.inOneReply(directory, name);
    for await (const page of pages ?? this.songBySong(directory)) yield page.filter(([, , other]) => other === name);
  }

  async *#inWindows({ type, uri }: Subject, name: string): AsyncGenerator<Sticker[]> {
    for (let start = 0; ; start += WINDOW_STICKERS) {
      const window = `${start}:${start + WINDOW_STICKERS}`;
      const { parts } = await this.server.query(["sticker", "find", type, uri, name, "sort", "uri", "window", window]);
      const page = [...foundIn(parts, type, name)].flat();
      yield page;
      if (page.length < WINDOW_STICKERS) return;
    }
  }

  /** MPD leaves the files of a CUE sheet out of its listings, though they are songs and may have stickers. */
  async #hiddenSongsIn(folder: string): Promise<Subject[]> {
    try {
      const onDisk = valuesOf((await this.server.query(["listfiles", folder])).text, "file");
      const listed = new Set(valuesOf((await this.server.query(["lsinfo", folder])).text, "file"));
      const uris = onDisk.filter(isSongFile).map((name) => childOf(folder, name));
      return uris.filter((uri) => !listed.has(uri)).map((uri) => ({ type: "song", uri }));
    } catch (error) {
      if (!isRefusal(error)) throw error;
      return [];
    }
  }

  async #listsOf(subjects: readonly Subject[]): Promise<(NamedValue[] | undefined)[]> {
    if (subjects.length === 0) return [];
    try {
      const commands = subjects.map(({ type, uri }): MpdCommand => ["sticker", "list", type, uri]);
      const { text } = await this.server.query(...commands);
      return text.split(/(?<![^\n])list_OK\n/, subjects.length).map(namedValuesIn);
    } catch (error) {
      if (subjects.length === 1 && isRefusal(error)) return [undefined];
      if (subjects.length === 1 || !(isRefusal(error) || isHangUp(error))) throw error;
    }
    // A command list ends at its first refusal.
    const lists: (NamedValue[] | undefined)[] = [];
    for (const subject of subjects) lists.push(...(await this.#listsOf([subject])));
    return lists;
  }

  async #stickersOf(subjects: readonly Subject[]): Promise<Sticker[]> {
    const lists = await this.#listsOf(subjects);
    return subjects.flatMap(({ type, uri }, at) =>
      (lists[at] ?? []).map(([name, value]): Sticker => [type, uri, name, value]),
    );
  }
}

/** The reply to `sticker find`, in which each sticker follows the line of its URI. */
function* foundIn(parts: Iterable<string>, type: string, name: string): Generator<Sticker[]> {
  let uri = "";
  for (const part of parts) {
    const page: Sticker[] = [];
    for (const [key, text] of pairsOf(part)) {
      if (key === "sticker") page.push([type, uri, name, text.slice(name.length + 1)]);
      else uri = text;
    }
    yield page;
  }
}
