import { parseFilter } from "../library/filter/parse.js";
import type { Library } from "../library/library.js";
import { PlaylistReader } from "../playlists/reader.js";
import type { StoredPlaylists } from "../playlists/stored-playlists.js";
import type { Song } from "../song/song.js";
import { isUnlocated } from "../song/uri.js";
import { schemeOf } from "../storage/location.js";
import type { MusicFiles } from "../storage/music-files.js";
import type { Selection } from "./choices.js";

/** A renamed playlist may have been edited too. It must still have more than this share of songs in common. */
const LEAST_LIKENESS = 0.5;

/** What the library has of a selection now. */
export interface Found {
  /** Those on the share. */
  readonly songs: readonly Song[];
  /** The playlist is not there, or nothing matches the filter. */
  readonly isAbsent: boolean;
  /** Whether it would have more songs if the library did. Not so for a playlist whose every entry was found. */
  readonly mayLackSongs: boolean;
}

export const ABSENT: Found = { songs: [], isAbsent: true, mayLackSongs: true };

/** Jaccard's index: 1 for the same songs, and 0 for none in common. */
function likeness(ours: ReadonlySet<string>, theirs: ReadonlySet<string>): number {
  const common = [...ours].filter((uri) => theirs.has(uri)).length;
  return common === 0 ? 0 : common / (ours.size + theirs.size - common);
}

/** Finds the songs of selections, and tells those that were taken out from those that are merely missing. */
export class SelectionReader {
  constructor(
    private readonly stored: StoredPlaylists,
    private readonly library: Library,
    private readonly musicFiles: MusicFiles,
  ) {}

  async read({ kind, name }: Selection): Promise<Found> {
    const found = kind === "filter" ? await this.#matching(name) : await this.#listed(name);
    if (found.songs.some(isUnlocated)) throw new Error("a CUE sheet cannot be read");
    return { ...found, songs: found.songs.filter(({ uri }) => this.musicFiles.isOnShare(uri)) };
  }

  /** `lost` are songs that the selection had, and has no longer. One that is still in the library was taken out. */
  async missingAmong(lost: readonly string[], { isAbsent, mayLackSongs }: Found): Promise<readonly string[]> {
    if (isAbsent) return lost;
    if (!mayLackSongs) return [];
    const missing: string[] = [];
    for (const uri of lost) if (!(await this.library.song(uri))) missing.push(uri);
    return missing;
  }

  /** MPD does not tell of a rename, so a playlist is known again by its songs. A tie gives none. */
  async playlistLike(uris: readonly string[], candidates: readonly string[]): Promise<string | undefined> {
    const ours = new Set(uris);
    const scored: { name: string; score: number }[] = [];
    for (const name of candidates) {
      const { songs } = await this.#listed(name);
      const score = likeness(ours, new Set(songs.map(({ uri }) => uri)));
      if (score > LEAST_LIKENESS) scored.push({ name, score });
    }
    const [best, second] = scored.sort((one, other) => other.score - one.score);
    return best?.score === second?.score ? undefined : best?.name;
  }

  async hasSongs(): Promise<boolean> {
    return (await this.library.stats()).songs > 0;
  }

  async #matching(filter: string): Promise<Found> {
    const songs: Song[] = [];
    for await (const batch of this.library.find({ filter: parseFilter([filter], false) }))
      songs.push(...(await this.library.playable(batch)));
    return { songs, isAbsent: songs.length === 0, mayLackSongs: true };
  }

  async #listed(name: string): Promise<Found> {
    if (!(await this.stored.has(name))) return ABSENT;
    const reader = new PlaylistReader(this.stored, this.library, this.musicFiles);
    const finder = await reader.open(name, undefined, () => Promise.resolve(undefined));
    const songs: Song[] = [];
    let mayLackSongs = false;
    for await (const batch of finder.songs()) {
      for (const { uri, song } of batch) {
        if (song) songs.push(song);
        else if (schemeOf(uri) === undefined) mayLackSongs = true;
      }
    }
    return { songs, isAbsent: false, mayLackSongs };
  }
}
