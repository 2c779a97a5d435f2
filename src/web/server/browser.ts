import { foldAccents } from "../../base/accents.js";
import { MpdClient, type MpdServer, withClient } from "../../mpd-client/client.js";
import { MpdAck, type MpdAddress } from "../../mpd-client/errors.js";
import { STATION_NAME_KEY } from "../../mpd-client/now-playing.js";
import { valuesOf } from "../../mpd-client/replies.js";
import { trimHeapLater } from "../../native/heap.js";
import { nameOf } from "../../song/uri.js";
import { type Api, type Item, LIST_PAGE, type ListKind } from "../api.js";
import { Albums, songItem, songsIn, sortedBy, tagIs } from "./albums.js";

/** Cantata's name for the playlist of stations, and myMPD's sticker for a favourite, so that those apps show them too. */
export const STATIONS = "[Radio Streams]";
export const FAVOURITE = { name: "like", value: "2" };
const MOST_FOUND = 10;
const KEPT_LISTS = 8;
const NEWLINE = 10;

export const stationUri = (url: string, name: string): string =>
  `${url}${url.includes("#") ? "&" : "#"}${STATION_NAME_KEY}=${encodeURIComponent(name)}`;

export function noneIfMissing(error: unknown): { text: string } {
  if (error instanceof MpdAck && error.reason === "missing") return { text: "" };
  throw error;
}

export const tagOf = { artist: "AlbumArtist", genre: "Genre", composer: "Composer" } as const;

/** The library as the page lists and searches it. */
export class LibraryBrowser {
  /** Its own connection, so that a long answer holds up no button. */
  readonly player: MpdServer;
  #albums: Promise<Albums> | undefined;
  #titles: Promise<Buffer> | undefined;
  readonly #folded = new WeakMap<readonly Item[], string[]>();
  readonly #lists = new Map<string, Promise<readonly Item[]>>();

  constructor(private readonly address: MpdAddress) {
    this.player = new MpdClient(address);
  }

  forget(): void {
    this.#albums = undefined;
    this.#titles = undefined;
    this.#lists.clear();
  }

  async list(kind: ListKind, id: string, start: number): Promise<Api["GET /api/list"][1]> {
    if (kind === "queue") {
      const total = Number((await this.player.query(["status"])).fields.get("playlistlength"));
      if (start >= total) return { total, items: [] };
      const { text } = await this.player.query(["playlistinfo", `${start}:${start + LIST_PAGE}`]);
      return { total, items: songsIn(text).map(songItem) };
    }
    // The first page is always fresh, and the later ones belong to it.
    const key = `${kind} ${id}`;
    const listing = (start > 0 && this.#lists.get(key)) || this.#whole(kind, id);
    if (this.#lists.size >= KEPT_LISTS) this.#lists.clear();
    const items = await listing;
    this.#lists.set(key, listing);
    const page = items.slice(start, start + LIST_PAGE);
    return { total: items.length, items: kind === "favourites" ? await this.#described(page) : page };
  }

  async favourites(): Promise<string[]> {
    const { text } = await this.player.query(["sticker", "find", "song", "", FAVOURITE.name, "=", FAVOURITE.value]);
    return valuesOf(text, "file");
  }

  /** Every word must be found. With no word, it only gets ready. */
  async search(text: string): Promise<Api["GET /api/search"][1]> {
    const words = foldAccents(text).split(/\s+/).filter(Boolean);
    const [albums, titles] = await Promise.all([this.#loadedAlbums(), this.#loadedTitles()]);
    const hasAll = (folded: string): boolean => words.length > 0 && words.every((word) => folded.includes(word));
    const among = (items: readonly Item[]): Item[] => {
      const folded =
        this.#folded.get(items) ?? items.map(({ title, detail = "" }) => foldAccents(`${title} ${detail}`));
      this.#folded.set(items, folded);
      return items.filter((_, index) => hasAll(folded[index] ?? "")).slice(0, MOST_FOUND);
    };
    const finds = titlesFor(titles, words).map(
      (title) => ["find", tagIs("Title", title), "window", `0:${MOST_FOUND}`] as const,
    );
    const songs = finds.length > 0 ? songsIn((await this.player.query(...finds)).text).map(songItem) : [];
    return { artists: among(albums.artists), albums: among(albums.all), songs: among(songs) };
  }

  #loadedAlbums(): Promise<Albums> {
    this.#albums ??= Albums.load(this.player);
    this.#albums.then(trimHeapLater, () => this.forget());
    return this.#albums;
  }

  /** A line for each title: folded, a tab, and as it is. Bytes take a third of the room of as many strings. */
  #loadedTitles(): Promise<Buffer> {
    this.#titles ??= withClient(this.address, async (player) => {
      const { parts } = await player.query(["list", "title"]);
      return Buffer.concat(
        Array.from(parts, (part) =>
          Buffer.from(part.replace(/^Title: (.*)$/gm, (_, title: string) => `${foldAccents(title)}\t${title}`)),
        ),
      );
    });
    this.#titles.then(trimHeapLater, () => this.forget());
    return this.#titles;
  }

  async #whole(kind: Exclude<ListKind, "queue">, id: string): Promise<readonly Item[]> {
    const { player } = this;
    switch (kind) {
      case "albums":
        return (await this.#loadedAlbums()).all;
      case "artists":
        return (await this.#loadedAlbums()).artists;
      case "recent":
        return (await this.#loadedAlbums()).recent();
      case "artist":
      case "genre":
      case "composer":
        return (await this.#loadedAlbums()).matching(tagIs(tagOf[kind], id));
      case "genres":
      case "composers": {
        const one = kind === "genres" ? "genre" : "composer";
        const names = valuesOf((await player.query(["list", one])).text, tagOf[one]).filter(Boolean);
        return sortedBy(names, String).map((name) => ({ kind: one, id: name, title: name }));
      }
      case "folder": {
        const { text } = await player.query(["lsinfo", id]);
        const folders = valuesOf(text, "directory").map((uri): Item => ({
          kind: "folder",
          id: uri,
          title: nameOf(uri),
        }));
        return [...folders, ...songsIn(text).map(songItem)];
      }
      case "playlists": {
        const names = valuesOf((await player.query(["listplaylists"])).text, "playlist").filter(
          (name) => name !== STATIONS,
        );
        return sortedBy(names, String).map((name) => ({ kind: "playlist", id: name, title: name }));
      }
      case "playlist":
        return songsIn((await player.query(["listplaylistinfo", id])).text).map(songItem);
      case "stations": {
        const { text } = await player.query(["listplaylistinfo", STATIONS]).catch(noneIfMissing);
        return songsIn(text).map((song) => ({
          ...songItem(song),
          kind: "station",
          detail: song.file.replace(/#.*/, ""),
        }));
      }
      case "disc":
        return songsIn((await player.query(["lsinfo", "cdda://"]).catch(noneIfMissing)).text).map(songItem);
      case "favourites":
        return (await this.favourites()).map((file) => songItem({ file }));
    }
  }

  async #described(items: readonly Item[]): Promise<Item[]> {
    const described: Item[] = [];
    for (const item of items) {
      const [song] = songsIn((await this.player.query(["lsinfo", item.id]).catch(noneIfMissing)).text);
      described.push(song ? songItem(song) : item);
    }
    return described;
  }
}

/** Titles with all the words. If those are few, titles with the last or the first word, as the rest may name the artist. */
function titlesFor(titles: Buffer, words: readonly string[]): string[] {
  const found = new Set<string>();
  const [longest = ""] = words.toSorted((one, other) => other.length - one.length);
  for (const wanted of words.length > 1 ? [words, words.slice(1), words.slice(0, -1)] : [words]) {
    const sought = wanted.includes(longest) ? longest : wanted[0];
    if (!sought) continue;
    let at = titles.indexOf(sought);
    while (at >= 0 && found.size < MOST_FOUND) {
      const end = titles.indexOf(NEWLINE, at);
      const [folded = "", title = ""] = titles.toString("utf8", titles.lastIndexOf(NEWLINE, at) + 1, end).split("\t");
      if (wanted.every((word) => folded.includes(word))) found.add(title);
      at = titles.indexOf(sought, end);
    }
  }
  return [...found];
}
