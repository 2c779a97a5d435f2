// MPD's protocol has songs and tags, and no albums. They are put together here, and kept until the library changes.
import { foldAccents } from "../../base/accents.js";
import type { MpdCommand, MpdServer } from "../../mpd-client/client.js";
import { stationNameIn, formatInWords } from "../../mpd-client/now-playing.js";
import { quoted, valuesOf } from "../../mpd-client/replies.js";
import { albumFolderOf } from "../../song/disc-folder.js";
import { isWithin, nameOf, parentOf, parseTrackUri } from "../../song/uri.js";
import type { Album, Item } from "../api.js";

const VARIOUS = "Various artists";
const NAMES_A_REQUEST = 200;
const RECENT_SONGS = 1500;

/** A song's lines, by name. Several values are joined. */
export type Fields = Partial<Record<string, string>> & { readonly file: string };

export function songsIn(text: string): Fields[] {
  const songs: Fields[] = [];
  for (const [, name = "", value = ""] of text.matchAll(/^([\w-]+): (.*)$/gm)) {
    const song = songs.at(-1);
    if (name === "file") songs.push({ file: value });
    else if (song) song[name] = song[name] === undefined ? value : `${song[name]}\n${value}`;
  }
  return songs;
}

const shown = (values = ""): string => values.replaceAll("\n", ", ");
export const artistsOf = (song: Fields): string[] => (song.AlbumArtist ?? song.Artist ?? "").split("\n");
export const tagIs = (tag: string, value: string): string => `(${tag} == ${quoted(value)})`;

export function sortedBy<Entry>(entries: readonly Entry[], keyOf: (entry: Entry) => string): Entry[] {
  const keyed = entries.map((entry) => ({ entry, key: foldAccents(keyOf(entry)).replace(/^the /, "") }));
  return keyed.sort((one, other) => (one.key < other.key ? -1 : Number(one.key > other.key))).map(({ entry }) => entry);
}

export function songItem(song: Fields): Item {
  return {
    kind: "song",
    id: song.file,
    title: shown(song.Title ?? stationNameIn(song.file) ?? song.Name ?? nameOf(song.file)),
    detail: [song.Artist, song.Album].filter(Boolean).map(shown).join(" · "),
    seconds: Number(song.duration) || undefined,
    queueId: song.Id === undefined ? undefined : Number(song.Id),
  };
}

/** The songs of one album name, as albums: those of one album artist, or in one folder, belong together. */
function albumsAmong(songs: readonly Fields[]): Fields[][] {
  const groups = new Map<string, Fields[]>();
  for (const song of songs) {
    const folder = albumFolderOf(parentOf(song.file).replace(/\/[^/]*\.cue$/i, ""));
    const keys = artistsOf(song).map((artist) => `artist ${artist}`);
    if (!song.AlbumArtist) keys.push(`folder ${folder}`);
    const [own = [], ...others] = new Set(keys.flatMap((key) => (groups.has(key) ? [groups.get(key) ?? []] : [])));
    own.push(...others.flat(), song);
    if (others.length > 0) {
      for (const [key, group] of groups) if (others.includes(group)) groups.set(key, own);
    }
    for (const key of keys) groups.set(key, own);
  }
  return [...new Set(groups.values())];
}

function albumItem(title: string, songs: readonly Fields[]): Item {
  const [first = ""] = songs[0] ? artistsOf(songs[0]) : [];
  const isByOne = songs.every((song) => artistsOf(song).includes(first));
  return { kind: "album", id: title, artist: first, title, detail: isByOne ? first : VARIOUS };
}

/** Each album name with each of its album artists. */
async function namesIn(player: MpdServer, filter?: string): Promise<[album: string, artist: string][]> {
  const { text } = await player.query(["list", "album", ...(filter ? [filter] : []), "group", "albumartist"]);
  const names: [string, string][] = [];
  let artist = "";
  for (const [, tag, value = ""] of text.matchAll(/^(AlbumArtist|Album): (.*)$/gm)) {
    if (tag === "AlbumArtist") artist = value;
    else if (value) names.push([value, artist]);
  }
  return names;
}

export class Albums {
  readonly all: Item[];
  readonly artists: Item[];

  /** `byName` has each album under each of its artists. */
  private constructor(
    private readonly player: MpdServer,
    private readonly byName: ReadonlyMap<string, Item>,
  ) {
    this.all = sortedBy([...new Set(byName.values())], ({ detail, title }) => `${detail}\t${title}`);
    const names = new Set([...byName.keys()].map((key) => key.slice(key.indexOf("\n") + 1)).filter(Boolean));
    this.artists = sortedBy([...names], String).map((name) => ({ kind: "artist", id: name, title: name }));
  }

  static async load(player: MpdServer): Promise<Albums> {
    const byName = new Map<string, Item>();
    const seen = new Set<string>();
    const shared = new Set<string>();
    for (const [title, artist] of await namesIn(player)) {
      if (seen.has(title)) shared.add(title);
      else seen.add(title);
      byName.set(`${title}\n${artist}`, { kind: "album", id: title, artist, title, detail: artist });
    }
    // A name with several artists may be one compilation, or several albums. Only the songs tell.
    const titles = [...shared];
    while (titles.length > 0) {
      const some = titles.splice(0, NAMES_A_REQUEST);
      const finds = some.map((title): MpdCommand => ["find", tagIs("Album", title)]);
      const { text } = await player.query(
        ["tagtypes", "clear"],
        ["tagtypes", "enable", "Artist", "AlbumArtist"],
        ...finds,
        ["tagtypes", "all"],
      );
      const replies = text.split(/^list_OK\n/m).slice(2, 2 + some.length);
      for (const [index, reply] of replies.entries()) {
        for (const songs of albumsAmong(songsIn(reply))) {
          const album = albumItem(some[index] ?? "", songs);
          for (const artist of songs.flatMap(artistsOf)) byName.set(`${album.id}\n${artist}`, album);
        }
      }
    }
    return new Albums(player, byName);
  }

  async matching(filter: string): Promise<Item[]> {
    const found = new Set(this.#named(await namesIn(this.player, filter)));
    return this.all.filter((album) => found.has(album));
  }

  async recent(): Promise<Item[]> {
    const newest = (order: string): Promise<{ text: string }> =>
      this.player.query(["find", '(file != "")', "sort", order, "window", `0:${RECENT_SONGS}`]);
    // A server older than 0.24 does not know when a song was added.
    const { text: sample } = await this.player.query(["find", '(file != "")', "window", "0:1"]);
    const { text } = await newest(valuesOf(sample, "Added").length > 0 ? "-Added" : "-Last-Modified");
    return this.#named(songsIn(text).map((song) => [song.Album?.split("\n")[0] ?? "", artistsOf(song)[0] ?? ""]));
  }

  #named(names: readonly (readonly [album: string, artist: string])[]): Item[] {
    return [...new Set(names.flatMap(([album, artist]) => this.byName.get(`${album}\n${artist}`) ?? []))];
  }
}

export async function albumNamed(player: MpdServer, title: string, artist: string): Promise<Album | undefined> {
  const { text } = await player.query(["find", tagIs("Album", title)]);
  const found = albumsAmong(songsIn(text)).find((songs) => songs.some((song) => artistsOf(song).includes(artist)));
  if (!found) return undefined;
  // A file that a CUE sheet divides may be listed beside its tracks.
  const sheetFolders = new Set(found.flatMap(({ file }) => parentOf(parseTrackUri(file)?.sheetUri ?? "") || []));
  const songs = found.filter(({ file }) => !sheetFolders.has(parentOf(file)));
  const album = albumItem(title, songs);
  const folders = [...new Set(songs.map(({ file }) => parentOf(file)))];
  const tracks = songs.map((song) => ({
    ...songItem(song),
    detail: song.Artist === album.detail ? undefined : shown(song.Artist),
    disc: parseInt(song.Disc ?? "") || folders.indexOf(parentOf(song.file)) + 1,
    track: parseInt(song.Track ?? "") || 0,
  }));
  const { Date: date = "", Format: format, file }: Fields = songs[0] ?? { file: "" };
  const suffix = /\.(\w{2,4})$/.exec(file)?.[1]?.toUpperCase();
  let folder = parentOf(file);
  while (!folders.every((other) => isWithin(other, folder))) folder = parentOf(folder);
  const conditions = [tagIs("Album", title)];
  if (folder !== "") conditions.push(`(base ${quoted(folder)})`);
  else if (album.detail !== VARIOUS) conditions.push(tagIs("AlbumArtist", artist));
  return {
    ...album,
    filter: `(${conditions.join(" AND ")})`,
    year: date.slice(0, 4),
    format: [suffix, format && formatInWords(format)].filter(Boolean).join(", "),
    tracks: tracks.sort((one, other) => one.disc - other.disc || one.track - other.track),
  };
}
