import { messageOf } from "../../base/errors.js";
import { isSongFile, synthesiserFor } from "../../decoders/plugins.js";
import { isCueSheet, isPlaylistFile } from "../../song/file-names.js";
import { wholeMs } from "../../song/lines.js";
import type { Song } from "../../song/song.js";
import type { TagMask } from "../../song/tag-mask.js";
import { tagLines, tagPairs, tagValues } from "../../song/tags.js";
import { childOf, parentOf, trackUri, tuneUri } from "../../song/uri.js";
import type { DirectoryEntry } from "../../storage/storage.js";
import { readLocatedTracks, type LocatedTrack } from "../cue/located-tracks.js";
import { DIRECTORY, FILE_STAMP, HIDDEN_SONG, KIND, PLAYLIST, type Row, URI, rowOf, songOf } from "../index/rows.js";
import type { Tree } from "../index/tree.js";
import type { ScanSettings } from "../settings.js";
import { byName, inAlbumOrder } from "./collation.js";
import type { ScanFiles } from "./scan-files.js";
import { type ScannedSong, type SongReader, secondsOf } from "./song-reader.js";

/** Hides a share's round trips. */
const REMOTE_FILES_AT_ONCE = 4;
const MOST_TUNES = 256;

export interface ScanParts {
  readonly settings: ScanSettings;
  readonly files: ScanFiles;
  readonly reader: SongReader;
  /** The index before the scan. */
  readonly before: Tree;
  readonly rescan: boolean;
  /** Gives the daemon's messages a turn, and throws if the scan is to stop. */
  breathe(): Promise<void>;
}

/** A directory within the one scanned: on the storage, a CUE sheet's rows, or one that stays as it was. */
export type Subdirectory = { readonly entry: DirectoryEntry } | { readonly rows: readonly Row[] } | "unchanged";

const stampOf = ({ modifiedMs, size }: DirectoryEntry): string => `${Math.floor(modifiedMs)}:${size}`;

/** Works out the new content of one directory, from its listing and what the index held. */
export class DirectoryScan {
  readonly subdirectories = new Map<string, Subdirectory>();
  readonly #songs = new Map<string, Row>();
  readonly #playlists = new Map<string, Row>();
  readonly #oldSongs = new Map<string, Row>();
  readonly #oldPlaylists = new Map<string, Row>();
  /** The files that hold the tracks of CUE sheets. */
  readonly #images = new Set<string>();
  #anyFileRead = false;

  /** What `isExamined` denies stays as it was. */
  constructor(
    private readonly parts: ScanParts,
    private readonly uri: string,
    private readonly isExamined: (uri: string) => boolean,
  ) {
    const id = parts.before.directoryId(uri);
    for (const row of id === undefined ? [] : [...parts.before.children(uri, id)].flat()) {
      const staysAsItWas = !isExamined(row[URI]);
      if (row[KIND] === DIRECTORY) {
        if (staysAsItWas) this.#keepDirectory(row[URI]);
      } else {
        const isPlaylist = row[KIND] === PLAYLIST;
        const oldRows = isPlaylist ? this.#oldPlaylists : this.#oldSongs;
        const newRows = isPlaylist ? this.#playlists : this.#songs;
        oldRows.set(row[URI], row);
        if (staysAsItWas) newRows.set(row[URI], row);
      }
    }
  }

  /** `entries` leaves out what is ignored; `names` does not. */
  async examine(entries: readonly DirectoryEntry[], names: readonly string[]): Promise<void> {
    const songFiles: DirectoryEntry[] = [];
    const sheets: DirectoryEntry[] = [];
    for (const entry of entries) {
      const uri = childOf(this.uri, entry.name);
      const isSheet = entry.kind === "file" && this.parts.settings.cueAsDirectory && isCueSheet(entry.name);
      // A sheet's tracks depend on the songs beside it.
      if (isSheet && (this.isExamined(uri) || this.#playlists.has(uri))) sheets.push(entry);
      if (!this.isExamined(uri)) continue;
      if (entry.kind === "directory" || this.parts.files.storage.isArchive(entry.name))
        this.subdirectories.set(uri, { entry });
      else if (isPlaylistFile(entry.name)) this.#addPlaylist(uri, entry);
      else if (entry.name.lastIndexOf(".") > 0 && (isSongFile(entry.name) || synthesiserFor(entry.name)))
        songFiles.push(entry);
    }
    const waiting = songFiles.values();
    const readers = this.parts.files.isLocal(this.uri) ? 1 : REMOTE_FILES_AT_ONCE;
    await Promise.all(
      Array.from({ length: readers }, async () => {
        for (const entry of waiting) await this.#examineSong(entry);
      }),
    );
    for (const sheet of sheets) await this.#examineSheet(sheet, names);
  }

  /** The songs and playlists, in order. */
  rows(): Row[] {
    const songs = Array.from(this.#songs, ([uri, row]) => {
      // A file of several tunes stays a song, unlisted, for the playlists that name it.
      const hidden = (this.parts.settings.hideCueTargets && this.#images.has(uri)) || this.subdirectories.has(uri);
      return hidden === (row[KIND] === HIDDEN_SONG) ? row : rowOf(songOf(row), row[FILE_STAMP], hidden);
    });
    return [...inAlbumOrder(songs), ...[...this.#playlists.values()].sort((a, b) => byName(a[URI], b[URI]))];
  }

  #addPlaylist(uri: string, entry: DirectoryEntry): void {
    if (entry.kind !== "file") return;
    this.#playlists.set(uri, rowOf({ kind: "playlist", uri, modified: secondsOf(entry) }, stampOf(entry)));
  }

  #keepDirectory(uri: string): void {
    this.subdirectories.set(uri, "unchanged");
    if (isCueSheet(uri)) for (const track of this.#oldTracks(uri)) this.#images.add(track.realUri ?? "");
  }

  #oldTracks(sheetUri: string): Song[] {
    const id = this.parts.before.directoryId(sheetUri);
    return id === undefined ? [] : [...this.parts.before.children(sheetUri, id)].flat().map(songOf);
  }

  async #examineSong(entry: DirectoryEntry): Promise<void> {
    const { reader, rescan } = this.parts;
    const uri = childOf(this.uri, entry.name);
    if (entry.kind !== "file") return reader.skip(uri, "not a regular file");
    const old = this.#oldSongs.get(uri);
    const isUnchanged = !rescan && old?.[FILE_STAMP] === stampOf(entry);
    const scanned = isUnchanged ? "unchanged" : await reader.read(uri, entry, old && songOf(old).added);
    if (scanned === "unchanged" || scanned === "away") {
      const sheet = this.#oldPlaylists.get(uri);
      if (old) this.#songs.set(uri, old);
      if (sheet) this.#playlists.set(uri, sheet);
      if (old?.[KIND] === HIDDEN_SONG && this.parts.before.directoryId(uri) !== undefined) this.#keepDirectory(uri);
    } else if (scanned) {
      this.#anyFileRead = true;
      this.#songs.set(uri, rowOf(scanned.song, stampOf(entry)));
      if (scanned.hasSheet) this.#playlists.set(uri, rowOf({ kind: "playlist", uri }));
      if (scanned.tunes > 1) await this.#addTunes(scanned, entry);
    }
    await this.parts.breathe();
  }

  async #addTunes({ song: { uri, added }, tunes }: ScannedSong, entry: DirectoryEntry): Promise<void> {
    const rows = [rowOf({ kind: "directory", uri, modified: secondsOf(entry) })];
    for (let number = 1; number <= Math.min(tunes, MOST_TUNES); number++) {
      const tune = await this.parts.reader.read(tuneUri(uri, number), entry, added);
      if (tune && tune !== "away") rows.push(rowOf(tune.song));
    }
    this.subdirectories.set(uri, { rows });
  }

  async #examineSheet(entry: DirectoryEntry, names: readonly string[]): Promise<void> {
    const { before, files, reader, rescan } = this.parts;
    const uri = childOf(this.uri, entry.name);
    const oldTracks = this.#oldTracks(uri);
    const isUnchanged =
      before.row(uri, DIRECTORY)?.[FILE_STAMP] === stampOf(entry) &&
      oldTracks.every(({ realUri = "" }) => this.#songs.has(realUri));
    if (isUnchanged && !rescan && !this.#anyFileRead) return this.#keepDirectory(uri);
    try {
      const rows: Row[] = [];
      const images = new Map<string | undefined, Song | undefined>();
      for (const [index, track] of (await readLocatedTracks(files.storage, uri, names)).entries()) {
        if (!images.has(track.realUri)) images.set(track.realUri, await this.#image(track.realUri));
        const image = images.get(track.realUri);
        if (!image) continue;
        this.#images.add(image.uri);
        rows.push(rowOf(trackSong(trackUri(uri, index), track, image, reader.mask)));
      }
      if (rows.length === 0) throw new Error("the sheet has no track whose file could be found");
      const directory = rowOf({ kind: "directory", uri, modified: secondsOf(entry) }, stampOf(entry));
      this.subdirectories.set(uri, { rows: [directory, ...rows] });
    } catch (error) {
      if (files.noteOutage(uri, error)) return this.#keepDirectory(uri);
      this.subdirectories.delete(uri);
      reader.skip(uri, messageOf(error));
    }
  }

  async #image(uri: string | undefined): Promise<Song | undefined> {
    if (uri === undefined) return undefined;
    const { before, files, reader } = this.parts;
    const row = this.#songs.get(uri);
    if (parentOf(uri) === this.uri) return row && songOf(row);
    const old = before.songRow(uri);
    const scanned = await reader.read(uri, await files.storage.stat(uri), old && songOf(old).added);
    return scanned === "away" ? old && songOf(old) : scanned?.song;
  }
}

/** A CUE track as a song. The file's tags fill in for those that the sheet lacks. */
function trackSong(uri: string, track: LocatedTrack, file: Song, mask: TagMask): Song {
  const { start, end } = track;
  const own = mask.apply(tagLines(track.tags));
  const inherited = tagPairs(file.tags).filter(([name]) => tagValues(own, name).length === 0);
  const endMs = end === undefined ? file.durationMs : wholeMs(end);
  const durationMs = endMs === undefined ? undefined : Math.max(0, endMs - wholeMs(start));
  return { ...file, uri, realUri: file.uri, range: { start, end }, tags: own + tagLines(inherited), durationMs };
}
