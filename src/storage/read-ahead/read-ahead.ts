import { logFor } from "../../base/log.js";
import { hidePasswords } from "../../base/passwords.js";
import { monotonicMs } from "../../base/timeout.js";
import { CachedSource, closedError } from "../cached-source.js";
import { NewStreamError } from "../input.js";
import type { MusicFiles } from "../music-files.js";
import type { Source } from "../source.js";
import { BlockPool } from "./block-pool.js";
import { BufferedSong } from "./buffered-song.js";
import { ReconnectingInput } from "./reconnecting-input.js";

/** Reading starts below the first mark and runs to the second, so that the network and the disk rest in between. */
const LOW_SECONDS = 30;
const HIGH_SECONDS = 35;
/** With less than this in memory, reads go before those of covers, tags and scans; with more, they take turns. */
const URGENT_SECONDS = 5;
/** After a start or a seek, the decoder's own reads have the connection to themselves for this long. */
const HEAD_START_MS = 20;
/** A read that takes longer than this is reported as held up. */
const SLOW_MS = 2000;
const MOST_EXPECTED_SONGS = 32;
/** A song that was read ahead longer ago than this has waited through a pause, and its file may have changed. */
const STALE_MS = 120_000;

const log = logFor("storage");

export interface SongToRead {
  readonly uri: string;
  /** Of the whole file. It tells how many bytes make a second. */
  readonly durationMs?: number | undefined;
  /** Set if it is played from its start, and so not by a seek. The file is then read afresh. */
  readonly isFromStart?: boolean;
  /** As in `InputOptions`. */
  readonly mustSeek?: boolean;
}

/** Keeps the next half minute of the encoded stream in memory, through the open songs and into the expected ones. */
export class ReadAhead {
  /** Why a decoder is kept waiting, while one is. */
  waitingFor: string | undefined;
  /** Called when `waitingFor` changes. */
  onWaiting: (() => void) | undefined;
  readonly #pool = new BlockPool();
  /** In the order of play, each with the way to close its source. */
  readonly #opened = new Map<BufferedSong, () => void>();
  #expected: BufferedSong[] = [];
  /** Kept until the next opening, which is of the same URI after a seek, within a CUE sheet, or when a stream begins anew. */
  #lastClosed: BufferedSong | undefined;
  /** The songs that a decoder waits on. */
  readonly #awaited = new Map<BufferedSong, { isSlow: boolean }>();
  #headStart: NodeJS.Timeout | undefined;
  #isFilling = false;
  #loggedOutage: string | undefined;

  constructor(private readonly files: Pick<MusicFiles, "openInput">) {}

  get secondsBuffered(): number {
    let seconds = 0;
    for (const song of this.#songs()) {
      seconds += song.secondsAhead;
      if (!song.isWhole && !song.failure) break;
    }
    return seconds;
  }

  /** Waits through outages until the song is open or the signal aborts; its source does so until it is closed. */
  async open(wanted: SongToRead, signal?: AbortSignal): Promise<Source> {
    signal?.throwIfAborted();
    const { uri, durationMs } = wanted;
    const song = this.#claim(wanted);
    song.durationMs = durationMs;
    let interrupt: ((error: unknown) => void) | undefined;
    let closed = false;
    let closingCopy: AbortController | undefined;
    const close = (): void => {
      if (closed) return;
      closed = true;
      closingCopy?.abort();
      interrupt?.(signal?.aborted ? signal.reason : closedError(song.name));
      this.#retire(song);
    };
    const waitFor = <Result>(ready: () => Result | undefined): Promise<Result> =>
      new Promise<Result>((resolve, reject) => {
        interrupt = reject;
        this.#loadUntil(song, () => (closed ? ({} as Result) : ready())).then(resolve, reject);
      });
    this.#opened.set(song, close);

    signal?.addEventListener("abort", close);
    try {
      const { size, seekable, mimeType } = song.input.facts ?? (await waitFor(() => song.input.facts));
      const view = (position: number): Promise<Uint8Array> => {
        if (closed) return Promise.reject(closedError(song.name));
        const held = song.viewHeld(position);
        if (song.hasJumped) this.#fillSoon();
        if (!held) return waitFor(() => song.viewHeld(position));
        this.#fill();
        return Promise.resolve(held);
      };
      const openBeside = (suffix: string): Promise<Source> => this.open({ uri: uri + suffix, durationMs }, signal);
      const openSeekable = (): Promise<Source> => {
        closingCopy ??= new AbortController();
        return this.#openSeekable(song, closingCopy.signal);
      };
      return {
        name: song.name,
        openBeside,
        openSeekable,
        size,
        seekable,
        mimeType,
        view,
        takeTags: () => song.takeTags(),
        close,
      };
    } catch (error) {
      close();
      throw error;
    } finally {
      signal?.removeEventListener("abort", close);
    }
  }

  /** Names the songs that follow the last one opened. */
  expect(songs: readonly SongToRead[]): void {
    const former = this.#expected;
    this.#expected = songs.slice(0, MOST_EXPECTED_SONGS).map(({ uri, durationMs }) => {
      const song = takeOut(former, uri) ?? this.#newSong(uri);
      song.durationMs = durationMs;
      return song;
    });
    for (const song of former) song.discard();
    if (this.#opened.size > 0) this.#fillSoon();
  }

  /** Closes every source, and gives the memory back. */
  clear(): void {
    for (const close of this.#opened.values()) close();
    this.expect([]);
    this.#forgetLastClosed();
    clearTimeout(this.#headStart);
    this.#headStart = undefined;
    this.#loggedOutage = undefined;
    this.#pool.release();
  }

  async #openSeekable({ uri, name }: BufferedSong, signal: AbortSignal): Promise<Source> {
    const source = new CachedSource(name, await this.files.openInput(uri, { signal, toPlay: true, mustSeek: true }));
    signal.addEventListener("abort", () => source.close());
    return source;
  }

  #songs(): BufferedSong[] {
    return [...this.#opened.keys(), ...this.#expected];
  }

  #newSong(uri: string, mustSeek?: boolean): BufferedSong {
    const name = hidePasswords(uri);
    const input: ReconnectingInput = new ReconnectingInput(
      name,
      (signal) => this.files.openInput(uri, { signal, toPlay: true, mustSeek }),
      () => this.#reportOutage(input.outage),
    );
    return new BufferedSong(uri, name, input, this.#pool);
  }

  /** What is already held of a song, if it is still of use. */
  #claim({ uri, isFromStart, mustSeek }: SongToRead): BufferedSong {
    let held = takeOut(this.#expected, uri);
    const wasPlayed = this.#lastClosed?.uri === uri;
    if (wasPlayed) {
      held?.discard();
      held = this.#lastClosed;
      this.#lastClosed = undefined;
    }
    this.#forgetLastClosed();
    if (held?.failure instanceof NewStreamError) return held.successor();
    const mayBeStale = wasPlayed ? isFromStart : monotonicMs() - (held?.openedAtMs ?? Infinity) > STALE_MS;
    // While the storage is away, what is held is all that there is.
    if (held && !held.failure && !(mayBeStale && this.#loggedOutage === undefined)) return held;
    held?.discard();
    return this.#newSong(uri, mustSeek);
  }

  #retire(song: BufferedSong): void {
    this.#opened.delete(song);
    this.#awaited.delete(song);
    this.#forgetLastClosed();
    if (song.input.facts?.seekable || song.failure instanceof NewStreamError) this.#lastClosed = song;
    else song.discard();
    this.#updateWaiting();
  }

  #forgetLastClosed(): void {
    this.#lastClosed?.discard();
    this.#lastClosed = undefined;
  }

  async #loadUntil<Result>(song: BufferedSong, ready: () => Result | undefined): Promise<Result> {
    const wait = { isSlow: false };
    const slow = setTimeout(() => {
      wait.isSlow = true;
      this.#updateWaiting();
    }, SLOW_MS).unref();
    this.#awaited.set(song, wait);
    this.#updateWaiting();
    try {
      for (;;) {
        if (song.failure) throw song.failure as Error;
        await song.loadMore(true);
        const result = ready();
        if (result !== undefined) return result;
      }
    } catch (error) {
      song.failure = error;
      throw error;
    } finally {
      clearTimeout(slow);
      // After a seek, another source may be waiting on the same song.
      if (this.#awaited.get(song) === wait) this.#awaited.delete(song);
      this.#updateWaiting();
      this.#fill();
    }
  }

  #fillSoon(): void {
    this.#isFilling = true;
    if (this.#headStart) this.#headStart.refresh();
    else {
      this.#headStart = setTimeout(() => {
        this.#headStart = undefined;
        this.#fill();
      }, HEAD_START_MS);
    }
  }

  /** Below the low mark, reads the first thing that is missing, and goes on until the high mark. */
  #fill(): void {
    if (this.#headStart || this.#opened.size === 0) return;
    let held = 0;
    for (const song of this.#songs()) {
      held += song.secondsAhead;
      const isExpected = !this.#opened.has(song);
      if (isExpected && song.input.facts && song.input.facts.size === undefined) {
        // Radio that was read early would play late, and what follows it may never have its turn.
        song.failure ??= closedError(song.name);
        song.discard();
        return;
      }
      if (song.failure) continue;
      const wantsTail = isExpected && song.lacksTail;
      if (held >= (this.#isFilling ? HIGH_SECONDS : LOW_SECONDS) && !wantsTail) {
        if (this.#isFilling) log.verbose(`read-ahead holds ${Math.round(held)} s`);
        this.#isFilling = false;
        return;
      }
      if (song.isWhole) continue;
      if (song.isLoading || !this.#makeRoomFor(song)) return;
      this.#isFilling = true;
      const isUrgent = held < URGENT_SECONDS;
      void (wantsTail ? song.loadTail(isUrgent) : song.loadMore(isUrgent))
        .catch((error: unknown) => {
          song.failure = error;
        })
        .then(() => this.#fill());
      return;
    }
  }

  /** A song that plays sooner takes the memory of those that play later, as after a seek backwards. */
  #makeRoomFor(song: BufferedSong): boolean {
    if (this.#pool.hasRoomAhead) return true;
    this.#forgetLastClosed();
    for (const open of this.#opened.keys()) open.dropUnneeded();
    const later = this.#expected.splice(this.#expected.indexOf(song) + 1);
    for (const other of later) {
      const givesWay = !this.#pool.hasRoomAhead && other.input.facts !== undefined;
      if (givesWay) other.discard();
      this.#expected.push(givesWay ? Object.assign(this.#newSong(other.uri), { durationMs: other.durationMs }) : other);
    }
    return this.#pool.hasRoomAhead;
  }

  #reportOutage(outage: string | undefined): void {
    if (outage === undefined) {
      if (this.#loggedOutage !== undefined) log.notice("the server answers again");
    } else if (outage !== this.#loggedOutage) log.warning(`${outage}; trying again`);
    this.#loggedOutage = outage;
    this.#updateWaiting();
  }

  #updateWaiting(): void {
    let reason: string | undefined;
    for (const [song, { isSlow }] of this.#awaited) {
      reason ??= song.input.outage ?? (isSlow ? `${song.name}: waiting for the storage to answer` : undefined);
    }
    if (reason === this.waitingFor) return;
    this.waitingFor = reason;
    this.onWaiting?.();
  }
}

function takeOut(songs: BufferedSong[], uri: string): BufferedSong | undefined {
  const index = songs.findIndex((song) => song.uri === uri);
  return index < 0 ? undefined : songs.splice(index, 1)[0];
}
