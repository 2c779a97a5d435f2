// From the address and the DIDL-Lite that a control point sends, to the songs that play and their cover.
import { pictureTypeOf } from "../../artwork/picture-type.js";
import { messageOf } from "../../base/errors.js";
import { ignoreTimeout, within } from "../../base/timeout.js";
import { elementsNamed, parseXml, textOf, type XmlElement } from "../../base/xml.js";
import { suffixOf, type TextFormat, textFormats } from "../../playlists/formats/formats.js";
import type { PlaylistEntry } from "../../playlists/playlist.js";
import { readBytes } from "../../playlists/playlist-text.js";
import type { PlaylistSettings } from "../../playlists/settings.js";
import type { Song } from "../../song/song.js";
import { tagLines, tagPairs } from "../../song/tags.js";
import type { MusicFiles } from "../../storage/music-files.js";
import { secondsIn, UpnpError } from "./description.js";

export const MOST_ITEM_SONGS = 500;
/** That are read for one item: the playlist itself, and those that it names. */
const MOST_LISTS = 4;
const MOST_COVER_BYTES = 4 * 1024 * 1024;
const COVER_MS = 10_000;
/** Clients ask for a song's cover once, as it starts. So the answer waits this long for the cover. */
const COVER_WAIT_MS = 500;
const tagElements = { Title: "title", Artist: "artist", Album: "album", Genre: "genre", Track: "originalTrackNumber" };

/** What it takes to read an item. */
export interface ItemReading {
  readonly musicFiles: MusicFiles;
  readonly playlistSettings: PlaylistSettings;
}

/** What one address stands for: a song, or those of a playlist, such as a station's servers. */
export interface CastItem {
  readonly uri: string;
  /** Control points ask for it back. */
  readonly metadata: string;
  readonly durationSeconds: number | undefined;
  readonly songs: readonly Song[];
  /** It may come after play has begun. */
  cover?: Uint8Array;
}

const isHttp = (uri: string): boolean => /^https?:\/\/\P{Cc}+$/iu.test(uri) && URL.canParse(uri);

/** A CUE sheet names files beside it, which a cast does not have. */
export function castPlaylistFormats(playlistSettings: PlaylistSettings): TextFormat[] {
  return textFormats.filter(({ name }) => name !== "cue" && !playlistSettings.disabledFormats.includes(name));
}

function tagsIn(didl: XmlElement): string {
  const pairs = Object.entries(tagElements).map(([tag, element]): [string, string] => [
    tag,
    textOf(didl, element) || (tag === "Artist" ? textOf(didl, "creator") : ""),
  ]);
  return tagLines(pairs);
}

/** An entry's own tags go before the control point's, which are about the whole list. */
function songOfEntry(entry: PlaylistEntry, list: Song): Song | undefined {
  const uri = URL.canParse(entry.uri, list.uri) ? new URL(entry.uri, list.uri).href : "";
  // A playlist gives no song that the control point could not have sent itself.
  if (!isHttp(uri)) return undefined;
  const own = tagPairs(entry.tags ?? "");
  const inherited = tagPairs(list.tags).filter(([name]) => !own.some(([ownName]) => ownName === name));
  return { uri, tags: tagLines([...own, ...inherited]), durationMs: entry.durationMs };
}

/** Undefined if it turns out to be no playlist. */
async function songsOfPlaylist(reading: ItemReading, uri: string, tags: string): Promise<Song[] | undefined> {
  const { PlaylistFiles } = await import("../../playlists/playlist-files.js");
  const files = new PlaylistFiles(reading.playlistSettings, reading.musicFiles);
  let listsLeft = MOST_LISTS;

  /** A directory of stations gives a playlist that names the station's own. */
  async function expand(list: Song): Promise<Song[] | undefined> {
    listsLeft--;
    const playlist = await files.read(list.uri);
    if (!playlist) return undefined;
    const songs: Song[] = [];
    for (const entry of playlist.entries) {
      const song = songOfEntry(entry, list);
      if (!song) continue;
      const isList = listsLeft > 0 && files.looksLikePlaylist(song.uri);
      const inner = isList ? await expand(song).catch(() => undefined) : undefined;
      songs.push(...(inner ?? [song]));
      if (songs.length > MOST_ITEM_SONGS) throw new Error(`The playlist has more than ${MOST_ITEM_SONGS} songs`);
    }
    return songs;
  }

  const songs = await expand({ uri, tags }).catch((error: unknown) => {
    throw new UpnpError(716, messageOf(error));
  });
  if (songs?.length === 0) throw new UpnpError(716, "The playlist has no HTTP URL");
  return songs;
}

/** Only a picture is kept, so that `albumart` is no way to read other pages as the player. */
async function fetchCover({ musicFiles }: ItemReading, url: string): Promise<Uint8Array | undefined> {
  const source = await musicFiles.openSource(url, AbortSignal.timeout(COVER_MS));
  try {
    const bytes = await within(COVER_MS, readBytes(source, MOST_COVER_BYTES + 1));
    return bytes.length <= MOST_COVER_BYTES && pictureTypeOf(bytes) ? bytes : undefined;
  } finally {
    source.close();
  }
}

/** Undefined for an empty address. `onCover` is called when the item has got its cover. */
export async function readItem(
  reading: ItemReading,
  uri: string,
  metadata: string,
  onCover: () => void,
): Promise<CastItem | undefined> {
  if (uri === "") return undefined;
  if (!isHttp(uri)) throw new UpnpError(716, "Only HTTP URLs are played");
  const didl = parseXml(metadata);
  const tags = tagsIn(didl);
  const resources = elementsNamed(didl, "res");
  const resource = resources.find(({ text }) => text.trim() === uri) ?? resources[0];
  // Stations are sent with a length of zero.
  const durationSeconds = secondsIn(resource?.attributes.duration) || undefined;
  const type = resource?.attributes.protocolInfo?.split(/[:;]/)[2]?.toLowerCase() ?? "";
  const isPlaylist = castPlaylistFormats(reading.playlistSettings).some(
    ({ mimeTypes, suffixes }) => mimeTypes.includes(type) || suffixes.includes(suffixOf(uri)),
  );
  const listed = isPlaylist ? await songsOfPlaylist(reading, uri, tags) : undefined;
  const songs = listed ?? [{ uri, tags, durationMs: durationSeconds && Math.round(durationSeconds * 1000) }];
  const item: CastItem = { uri, metadata, durationSeconds, songs };

  const coverUrl = textOf(didl, "albumArtURI");
  if (!isHttp(coverUrl)) return item;
  const loadCover = async (): Promise<void> => {
    // The song plays without it.
    item.cover = await fetchCover(reading, coverUrl).catch(() => undefined);
    if (item.cover) onCover();
  };
  await within(COVER_WAIT_MS, loadCover()).catch(ignoreTimeout);
  return item;
}
