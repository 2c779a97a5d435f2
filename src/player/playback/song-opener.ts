import { Backoff } from "../../base/backoff.js";
import { Wakeup } from "../../base/concurrency.js";
import { messageOf } from "../../base/errors.js";
import { within, ignoreTimeout } from "../../base/timeout.js";
import type { Decoder } from "../../decoders/decoder.js";
import { isLineIn, type LineInSettings } from "../../decoders/line-in-settings.js";
import { openDecoder } from "../../decoders/open.js";
import { isDecoderUrl, openUrlDecoder } from "../../decoders/stream-urls.js";
import type { Song } from "../../song/song.js";
import { isUnlocated } from "../../song/uri.js";
import { NewStreamError } from "../../storage/input.js";
import type { MusicFiles } from "../../storage/music-files.js";
import { ReadAhead, type SongToRead } from "../../storage/read-ahead/read-ahead.js";
import type { Source } from "../../storage/source.js";
import { isOutage } from "../../storage/storage.js";

export interface OpenSong {
  /** With the file and range of a CUE track filled in. */
  readonly song: Song;
  readonly decoder: Decoder;
  /** Absent where the decoder fetches the stream itself. */
  readonly source?: Source;
  /** Set if the decoder has been used before, so that it stands somewhere in the song. */
  readonly wasParked?: boolean;
}

/** How long a seek waits for the read that it has interrupted, before it opens the file anew. */
const PARKED_READ_MS = 600;

/** In this order, since the decoder's thread reads the source's memory. */
export function closeSong({ decoder, source }: OpenSong): void {
  decoder.close();
  source?.close();
}

export const fileUriOf = (song: Song): string => song.realUri ?? song.uri;

function fileOf(song: Song): SongToRead {
  return { uri: fileUriOf(song), durationMs: song.range ? song.wholeDurationMs : song.durationMs };
}

const isReadAhead = (song: Song): boolean => !isLineIn(song.uri) && !isDecoderUrl(song.uri) && !isUnlocated(song);

/** Gets from a song to its decoder, waiting through outages. */
export class SongOpener {
  readonly #readAhead: ReadAhead;
  #sheetOutage: string | undefined;
  #parked: { readonly open: OpenSong; readonly isIdle: Promise<boolean> } | undefined;

  constructor(
    private readonly musicFiles: MusicFiles,
    private readonly lineIn: LineInSettings,
    private readonly onWaiting: () => void,
  ) {
    this.#readAhead = new ReadAhead(musicFiles);
    this.#readAhead.onWaiting = onWaiting;
  }

  /** Why a song is held up, while one is. */
  get waitingFor(): string | undefined {
    return this.#sheetOutage ?? this.#readAhead.waitingFor;
  }

  get secondsBuffered(): number {
    return this.#readAhead.secondsBuffered;
  }

  /** Keeps a song that was interrupted, in case a seek in it follows: opening a long book takes megabytes. */
  park(open: OpenSong, isIdle: Promise<boolean>): void {
    this.#closeParked();
    if (open.source?.seekable) this.#parked = { open, isIdle };
    else closeSong(open);
  }

  async open(queued: Song, signal: AbortSignal, atSeconds = 0): Promise<OpenSong> {
    const isFromStart = atSeconds + (queued.range?.start ?? 0) === 0;
    const parked = this.#parked;
    if (parked && !isFromStart && fileUriOf(parked.open.song) === fileUriOf(queued)) {
      const isIdle = await within(PARKED_READ_MS, parked.isIdle).catch(ignoreTimeout);
      signal.throwIfAborted();
      if (isIdle && this.#parked === parked) {
        this.#parked = undefined;
        return { ...parked.open, song: queued, wasParked: true };
      }
    }
    this.#closeParked();
    if (isLineIn(queued.uri)) {
      const { openLineIn } = await import("../../decoders/line-in.js");
      return { song: queued, decoder: await openLineIn(queued.uri, this.lineIn, signal) };
    }
    if (isDecoderUrl(queued.uri)) return { song: queued, decoder: await openUrlDecoder(queued.uri, signal) };
    const song = isUnlocated(queued) ? await this.#locate(queued, signal) : queued;
    return this.#openFile(song, { ...fileOf(song), isFromStart }, signal);
  }

  #closeParked(): void {
    if (this.#parked) closeSong(this.#parked.open);
    this.#parked = undefined;
  }

  async #openFile(song: Song, file: SongToRead, signal: AbortSignal): Promise<OpenSong> {
    const source = await this.#readAhead.open(file, signal);
    const close = (): void => source.close();
    signal.addEventListener("abort", close);
    try {
      signal.throwIfAborted();
      return { song, source, decoder: await openDecoder(source) };
    } catch (error) {
      close();
      // Some formats keep their index at the end, which a server without ranges gives only after all the rest.
      const mayNeedSeeking = !source.seekable && source.size !== undefined && !file.mustSeek && !signal.aborted;
      if (mayNeedSeeking && !(error instanceof NewStreamError))
        return await this.#openFile(song, { ...file, mustSeek: true }, signal);
      throw error;
    } finally {
      signal.removeEventListener("abort", close);
    }
  }

  /** The gains that a CUE sheet states for a part of a file. They go before the file's own, which are of the whole. */
  async cueGainsOf(song: Song): Promise<[name: string, value: string][]> {
    if (!song.range) return [];
    const { cueGainsOf } = await import("../../library/cue/gains.js");
    return cueGainsOf(song, this.musicFiles).catch(() => []);
  }

  /** Has the songs that follow an open one read ahead. */
  expect(open: Song, following: readonly Song[]): void {
    const files = [open, ...following.filter(isReadAhead)].map(fileOf);
    this.#readAhead.expect(files.filter(({ uri }, index) => index > 0 && uri !== files[index - 1]?.uri));
  }

  /** Gives back all that has been read ahead. No decoder may be open. */
  clear(): void {
    this.#closeParked();
    this.#readAhead.clear();
  }

  /** A track that was queued while the share was away does not know its file yet. */
  async #locate(song: Song, signal: AbortSignal): Promise<Song> {
    const { TrackFinder } = await import("../../library/cue/track-finder.js");
    const backoff = new Backoff();
    const done = new Wakeup();
    try {
      for (;;) {
        const attempt = this.musicFiles.withDiskCheck(song.uri, () => new TrackFinder(this.musicFiles).locate(song));
        const wake = (): void => done.wake();
        attempt.then(wake, wake);
        await done.next(signal);
        try {
          return await attempt;
        } catch (error) {
          if (!isOutage(error)) throw error;
          this.#sheetOutage = messageOf(error);
          this.onWaiting();
        }
        await done.next(signal, backoff.nextDelayMs());
      }
    } finally {
      this.#sheetOutage = undefined;
    }
  }
}
