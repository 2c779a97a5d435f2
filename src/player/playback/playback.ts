import { formatToString } from "../../audio/format.js";
import type { Notify } from "../../base/changes.js";
import { Mutex } from "../../base/concurrency.js";
import { CommandError, messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { hidePasswords } from "../../base/passwords.js";
import type { PlayerError } from "../../base/problem.js";
import { MultiOutput } from "../../outputs/multi-output.js";
import type { Output } from "../../outputs/output.js";
import type { Song } from "../../song/song.js";
import type { MusicFiles } from "../../storage/music-files.js";
import type { Track, TrackSource } from "../track-source.js";
import { DecodeLoop } from "./decode-loop.js";
import { applyMixerGain } from "./replay-gain.js";
import type { PlaybackOptions, PlaybackSettings } from "./settings.js";
import { PathWatch, signalPath } from "./signal-path.js";
import { fileUriOf, SongOpener } from "./song-opener.js";
import { elapsedIn, movedTo, newSegment, type Segment, soundsTheSame, type Timeline } from "./timeline.js";
import { ChunkBuffers } from "./track-reader.js";

/** How long a client's `play` waits for the song to open, so that its next `status` can describe it. */
const OPENING_WAIT_MS = 500;
/** A burst of edits is looked at once, after its replies have gone out. */
const EDIT_BURST_MS = 20;
const NO_OUTPUTS: PlayerError = { code: "no-outputs", message: "All audio outputs are disabled" };

const log = logFor("player");

export type PlayState = "play" | "pause" | "stop";

export interface Progress {
  readonly elapsedSeconds: number;
  readonly durationSeconds?: number;
  readonly bitrateKbps: number;
  readonly format?: string;
}

export interface PlaybackParts {
  readonly settings: PlaybackSettings;
  readonly musicFiles: MusicFiles;
  readonly trackSource: TrackSource;
  readonly notify: Notify;
  /** Play has come to a song, or is held up by it. */
  readonly onFileNeeded?: (file: NeededFile) => void;
}

export interface NeededFile {
  readonly uri: string;
  /** Whether play is waiting for a storage that does not answer. */
  readonly isHeldUp: () => boolean;
}

/** What the holder of a lease plays. */
export interface Guest {
  readonly song: Song;
  readonly cover?: Uint8Array;
}

/** The outputs, closed and left to somebody else. */
export interface Lease {
  /** Clients then see this as the current song, and their pause or stop revokes the lease. */
  setNowPlaying(guest: Guest): void;
  /** The queue will not go on by itself at the release. */
  stayPaused(): void;
  /** Play goes on as it was, unless the lease has been revoked. */
  release(): void;
}

type Mode =
  | { readonly name: "stopped" }
  | { readonly name: "playing" }
  /** With a `refusal`, it has paused itself because the sound would have been too loud. */
  | { readonly name: "paused"; readonly refusal?: string }
  /** `after` is the state to return to. Clients see "pause" in place of "play". */
  | { readonly name: "lent"; readonly holder: string; readonly onRevoked: () => void; after: PlayState; guest?: Guest };

/**
 * One partition's player. The transport tells it what to play; it runs a `DecodeLoop`, which fills the `MultiOutput`
 * and notes in the timeline where each song lies. Decoding is seconds ahead of the DAC, so all that clients see (the
 * current song, the elapsed time, the step to the next song) comes from how far the outputs have played.
 */
export class Playback {
  #mode: Mode = { name: "stopped" };
  readonly options: PlaybackOptions;
  readonly #timeline: Timeline = [];
  readonly #outputs = new MultiOutput(() => this.#follow());
  readonly #pathWatch = new PathWatch(this.#outputs, () => this.parts.notify("output"));
  readonly #opener: SongOpener;
  readonly #buffers = new ChunkBuffers();
  /** A decode loop starts only once the one before it has ended. */
  readonly #mutex = new Mutex();
  #loop: DecodeLoop | undefined;
  #abortLoop: AbortController | undefined;
  #failure: PlayerError | undefined;
  #reportedHoldUp: string | undefined;
  #onOpened: (() => void) | undefined;
  #willReconsider = false;

  constructor(private readonly parts: PlaybackParts) {
    const { replayGainMode } = parts.settings;
    this.options = { crossfadeSeconds: 0, mixrampDb: 0, mixrampDelaySeconds: 0, replayGainMode, random: false };
    this.#opener = new SongOpener(parts.musicFiles, parts.settings.lineIn, () => this.#follow());
  }

  get state(): PlayState {
    const mode = this.#mode;
    if (mode.name === "lent") return mode.after === "stop" ? "stop" : "pause";
    if (mode.name === "stopped") return "stop";
    return mode.name === "paused" ? "pause" : "play";
  }

  /** Who has the outputs on lease. */
  get holder(): string | undefined {
    return this.#mode.name === "lent" ? this.#mode.holder : undefined;
  }

  get guest(): Guest | undefined {
    return this.#mode.name === "lent" ? this.#mode.guest : undefined;
  }

  /** What holds play up, or else the last failure. */
  get codedError(): PlayerError | undefined {
    const refusal = this.#mode.name === "paused" ? this.#mode.refusal : undefined;
    if (refusal !== undefined) return { code: "volume-refused", message: refusal };
    const holdUp = this.#holdUp;
    if (holdUp === undefined) return this.#failure;
    return { code: this.#outputs.fault === undefined ? "storage-away" : "output-away", message: holdUp };
  }

  get error(): string | undefined {
    return this.codedError?.message;
  }

  get sparesServer(): boolean {
    return this.parts.musicFiles.settings.sparesServer;
  }

  get waitsForStorage(): boolean {
    return this.state === "play" && this.#opener.waitingFor !== undefined;
  }

  get playedSeconds(): number {
    return this.#outputs.playedSeconds;
  }

  get #holdUp(): string | undefined {
    return this.state === "stop" ? undefined : (this.#outputs.fault ?? this.#opener.waitingFor);
  }

  clearError(): void {
    this.#failure = undefined;
    if (this.#mode.name === "paused") this.#mode = { name: "paused" };
  }

  progress(): Progress | undefined {
    const [segment] = this.#timeline;
    if (!segment) return undefined;
    const { reader, track } = segment;
    const { durationMs } = track.song;
    return {
      elapsedSeconds: elapsedIn(segment, this.#outputs.heardSeconds),
      durationSeconds: segment.durationSeconds ?? (durationMs === undefined ? undefined : durationMs / 1000),
      bitrateKbps: reader?.decoder.bitrateKbps ?? 0,
      format: reader && formatToString(reader.decoder.format),
    };
  }

  /** Starts a track, or seeks. Ends when the song is open, or after a short wait. */
  play(track: Track, { atSeconds, paused = false }: { atSeconds?: number; paused?: boolean } = {}): Promise<void> {
    const [current] = this.#timeline;
    const same = current?.track.id === track.id ? current : undefined;
    if (atSeconds && same?.reader?.seekable === false)
      return Promise.reject(new CommandError("unknown", "Not seekable"));
    if (!paused) this.#revokeLease();
    this.#startOver(same ? movedTo({ ...same, track }, atSeconds) : newSegment(track, atSeconds));
    this.#setState(paused ? "pause" : "play");
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, OPENING_WAIT_MS);
      this.#onOpened?.();
      this.#onOpened = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }

  /** Pauses at a place in a track without opening it, so that a server's disks can stay still. */
  cueUnopened(track: Track, atSeconds: number): void {
    this.#timeline.splice(0, Infinity, newSegment(track, atSeconds));
    this.#setState("pause");
  }

  pause(): void {
    if (this.state !== "stop") this.#setState("pause");
  }

  resume(): void {
    if (this.state !== "pause") return;
    if (this.#revokeLease() || !this.#abortLoop) this.#startLoop(undefined);
    this.#setState("play");
  }

  /** Ends once the outputs are closed. The song keeps its place. Pressing play, or another lease, revokes this one. */
  async lend(holder: string, onRevoked: () => void): Promise<Lease> {
    const after = this.#mode.name === "lent" ? this.#mode.after : this.state;
    this.#revokeLease();
    const mode: Mode = { name: "lent", holder, onRevoked, after };
    this.#mode = mode;
    this.#restartHere();
    this.parts.notify("player");
    await this.#closeOutputs(true);
    const release = (): void => {
      if (this.#mode !== mode) return;
      this.#mode = { name: mode.after === "stop" ? "stopped" : "paused" };
      if (mode.after === "stop") return this.parts.notify("player");
      this.#startLoop(undefined);
      this.#setState(mode.after);
    };
    const setNowPlaying = (guest: Guest): void => {
      const isNew = guest.song.uri !== mode.guest?.song.uri || guest.song.tags !== mode.guest.song.tags;
      mode.guest = guest;
      if (isNew) this.parts.notify("player");
    };
    const stayPaused = (): void => {
      if (mode.after === "play") mode.after = "pause";
    };
    return { release, setNowPlaying, stayPaused };
  }

  /** Silences an input, if one plays. The queue stays paused or stopped. */
  dismissGuest(): void {
    if (!this.guest) return;
    this.#revokeLease();
    if (this.state !== "stop") this.#startLoop(undefined);
    this.parts.notify("player");
  }

  stop(): void {
    void this.#stop(false);
    this.parts.notify("player");
  }

  close(): Promise<void> {
    return this.#stop(true);
  }

  /** To be called after any change of the queue or its modes. */
  upcomingChanged(): void {
    if (this.state === "stop" || this.#willReconsider) return;
    this.#willReconsider = true;
    setTimeout(() => this.#reconsider(), EDIT_BURST_MS);
  }

  setOutputs(outputs: readonly Output[]): void {
    this.#outputs.setOutputs(outputs);
    for (const output of this.#outputs.outputs) {
      output.onRefusal = (reason) => this.#pauseBecause(reason);
      output.describePath = () => signalPath(output, this.#outputs, this.#timeline[0], this.#opener);
    }
    if (this.#failure === NO_OUTPUTS && this.#outputs.outputs.length > 0) this.#failure = undefined;
    // A turn later, so that one command list can switch from one output to another, as `mpc enable only` does.
    if (this.state === "play") setImmediate(() => this.#pauseIfWithoutOutputs());
  }

  /** DSD that is already written cannot be scaled, so it is taken back. */
  volumeChanged(): void {
    if (this.#outputs.hasOutdatedDsd) this.#restartHere();
  }

  #pauseBecause(refusal: string): void {
    if (this.#mode.name === "playing" || this.#mode.name === "paused") this.#setState("pause", refusal);
  }

  #revokeLease(): boolean {
    const mode = this.#mode;
    if (mode.name !== "lent") return false;
    this.#mode = { name: this.state === "stop" ? "stopped" : "paused" };
    mode.onRevoked();
    return true;
  }

  #pauseIfWithoutOutputs(): void {
    if (this.#outputs.outputs.length === 0 && this.state === "play") this.pause();
  }

  #setState(state: "play" | "pause", refusal?: string): void {
    const hasOutputs = this.#outputs.outputs.length > 0;
    if (!hasOutputs) this.#failure = NO_OUTPUTS;
    else if (this.#failure === NO_OUTPUTS) this.clearError();
    if (this.#mode.name === "lent") this.#mode.after = "pause";
    else this.#mode = hasOutputs && state === "play" ? { name: "playing" } : { name: "paused", refusal };
    if (this.#loop) this.#outputs.setPaused(this.state === "pause");
    this.#tellOfNeededFile();
    this.parts.notify("player");
  }

  #tellOfNeededFile(): void {
    const song = this.#timeline.at(-1)?.track.song;
    if (!song || this.state !== "play") return;
    this.parts.onFileNeeded?.({ uri: fileUriOf(song), isHeldUp: () => this.waitsForStorage });
  }

  #stop(forGood: boolean): Promise<void> {
    if (this.#mode.name === "lent") this.#mode.after = "stop";
    else this.#mode = { name: "stopped" };
    this.#timeline.length = 0;
    return this.#closeOutputs(forGood);
  }

  #closeOutputs(forGood: boolean): Promise<void> {
    this.#endLoop();
    this.#onOpened?.();
    return this.#mutex.run(() => {
      this.#opener.clear();
      return this.#outputs.stop(forGood);
    });
  }

  #endLoop(): void {
    this.#abortLoop?.abort();
    this.#loop = undefined;
    this.#abortLoop = undefined;
  }

  /** Decodes the current song again, from the place that has been heard. */
  #restartHere(): void {
    const [segment] = this.#timeline;
    if (segment) this.#startOver(movedTo(segment, elapsedIn(segment, this.#outputs.heardSeconds)));
  }

  #startOver(segment: Segment): void {
    this.#timeline.splice(0, Infinity, segment);
    this.#startLoop(undefined);
  }

  /** Drops the sound from a time on, or all of it, and goes on with the timeline as it now is. */
  #startLoop(dropFrom: number | undefined): void {
    this.#endLoop();
    if (this.#mode.name === "lent") return;
    this.#abortLoop = new AbortController();
    const { signal } = this.#abortLoop;
    const decoding = this.#mutex.run(async () => {
      await this.#outputs.dropFrom(dropFrom);
      if (signal.aborted) return;
      this.#outputs.setPaused(this.state === "pause");
      this.#loop = new DecodeLoop(
        {
          ...this.parts,
          options: this.options,
          timeline: this.#timeline,
          outputs: this.#outputs,
          opener: this.#opener,
          buffers: this.#buffers,
          onProgress: () => {
            this.#follow();
            this.#onOpened?.();
          },
        },
        signal,
      );
      const running = this.#loop.run();
      this.#follow();
      await running;
    });
    decoding.catch((error: unknown) => {
      this.#failure = { code: "playback-failed", message: messageOf(error) };
      log.error(this.#failure.message);
      this.stop();
    });
  }

  /** Takes back what was written for tracks that no longer follow. */
  #reconsider(): void {
    this.#willReconsider = false;
    const upcoming = this.parts.trackSource.upcoming(Math.max(0, this.#timeline.length - 1));
    const stale = this.#timeline.findIndex(({ track }, at) => at > 0 && !soundsTheSame(track, upcoming[at - 1]));
    if (stale < 0) return this.#loop?.reconsider();
    this.#timeline.length = stale;
    this.#startLoop(this.#timeline.at(-1)?.end);
  }

  /** Catches up with what the outputs have played. */
  #follow(): void {
    this.#reportHoldUp();
    while (this.#loop) {
      const segment = this.#timeline[0];
      if (!segment) return;
      const { retags, end, gain } = segment;
      if (gain !== undefined) applyMixerGain(gain, this.#outputs.outputs);
      while (retags[0] && retags[0].at <= this.#outputs.heardSeconds) {
        this.parts.trackSource.retag(retags[0].tags);
        retags.shift();
      }
      const pathChangesAt = this.#pathWatch.look(segment, this.#opener.waitingFor);
      if (end !== undefined && this.#outputs.hasHeard(end)) this.#advance(segment);
      else if (this.#outputs.isStranded) return this.#restartHere();
      else return this.#outputs.wakeAt(Math.min(pathChangesAt, retags[0]?.at ?? end ?? Infinity));
    }
  }

  #reportHoldUp(): void {
    const holdUp = this.#holdUp;
    if (holdUp === this.#reportedHoldUp) return;
    if (this.#reportedHoldUp === undefined && this.waitsForStorage) this.#tellOfNeededFile();
    this.#reportedHoldUp = holdUp;
    this.parts.notify("player");
  }

  #advance({ track, failure }: Segment): void {
    if (failure) this.#failure = { code: "song-failed", message: failure, uri: track.song.uri };
    else log.notice(`played "${hidePasswords(track.song.uri)}"`);
    const next = this.parts.trackSource.advance(failure !== undefined);
    if (!next) return this.stop();
    this.#timeline.shift();
    const [written] = this.#timeline;
    if (!written) this.#timeline.push(newSegment(next.track));
    else if (next.paused || !soundsTheSame(written.track, next.track)) this.#startOver(newSegment(next.track));
    this.#setState(next.paused || this.state === "pause" ? "pause" : "play");
    this.upcomingChanged();
    this.#loop?.reconsider();
  }
}
