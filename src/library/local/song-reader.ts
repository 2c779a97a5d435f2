import { messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { monotonicMs } from "../../base/timeout.js";
import { readSongInfo } from "../../decoders/metadata/song-info.js";
import type { Song } from "../../song/song.js";
import type { TagMask } from "../../song/tag-mask.js";
import { tagLines } from "../../song/tags.js";
import type { FileInfo } from "../../storage/storage.js";
import type { ScanFiles } from "./scan-files.js";

const log = logFor("update");
const PROGRESS_EVERY_MS = 10_000;

export interface ScannedSong {
  readonly song: Song;
  readonly hasSheet: boolean;
  readonly tunes: number;
}

export const secondsOf = ({ modifiedMs }: FileInfo): number | undefined => Math.floor(modifiedMs / 1000) || undefined;

/** Reads songs' tags, and keeps the log informed. */
export class SongReader {
  filesRead = 0;
  filesSkipped = 0;
  readonly #startedMs = Date.now();
  #reportedMs = monotonicMs();

  constructor(
    private readonly files: ScanFiles,
    readonly mask: TagMask,
    private readonly addedByMpd?: ReadonlyMap<string, number>,
  ) {}

  /** Gives "away" if the whole storage is, and undefined for a file that is no song. */
  async read(uri: string, info: FileInfo, added: number | undefined): Promise<ScannedSong | "away" | undefined> {
    try {
      const source = await this.files.open(uri, info.size);
      const {
        tags,
        durationMs,
        format,
        cueSheet,
        tunes = 1,
      } = await readSongInfo(source).finally(() => source.close());
      this.#count(uri);
      const song = {
        uri,
        tags: this.mask.apply(tagLines(tags)),
        durationMs: durationMs === undefined ? undefined : Math.floor(durationMs),
        format,
        modified: secondsOf(info),
        added: added ?? this.addedByMpd?.get(uri) ?? Math.floor(this.#startedMs / 1000),
      };
      return { song, hasSheet: cueSheet !== undefined, tunes };
    } catch (error) {
      if (this.files.noteOutage(uri, error)) return "away";
      this.skip(uri, messageOf(error));
      return undefined;
    }
  }

  skip(uri: string, reason: string): void {
    this.filesSkipped++;
    log.warning(`skipping ${uri}: ${reason.replace(`${uri}: `, "")}`);
  }

  #count(uri: string): void {
    this.filesRead++;
    if (monotonicMs() - this.#reportedMs < PROGRESS_EVERY_MS) return;
    this.#reportedMs = monotonicMs();
    log.notice(`${this.filesRead} files read so far, up to ${uri}`);
  }
}
