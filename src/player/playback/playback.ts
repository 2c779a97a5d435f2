import { formatToString } from "../../audio/format.js";
import type { Notify } from "../../base/changes.js";
import { messageOf, Refusal } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { hidePasswords } from "../../base/passwords.js";
import { Turns } from "../../base/turns.js";
import { OutputGroup } from "../../outputs/group.js";
import type { Output } from "../../outputs/output.js";
import type { MusicFiles } from "../../storage/music-files.js";
import type { Programme, Track } from "../programme.js";
import { MixerGain } from "./mixer-gain.js";
import { Pump } from "./pump.js";
import type { PlaybackOptions, PlaybackSettings } from "./settings.js";
import { signalPath } from "./signal-path.js";
import { SongOpener } from "./song-opener.js";
import { elapsedIn, movedTo, newSegment, type Segment, soundsTheSame, type Timeline } from "./timeline.js";
import { ChunkBuffers } from "./track-reader.js";

/** How long a client's `play` waits for the song to open, so that its next `status` can describe it. */
const OPENING_WAIT_MS = 500;
/** A burst of edits is looked at once, after its replies have gone out. */
const EDIT_BURST_MS = 20;
const NO_OUTPUTS = "All audio outputs are disabled";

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
  readonly programme: Programme;
  readonly notify: Notify;
}

/** Plays a programme. Decoding runs seconds ahead; all that clients see follows what has been heard. */
export class Playback {
  state: PlayState = "stop";
  readonly options: PlaybackOptions;
  readonly #timeline: Timeline = [];
  readonly #outputs = new OutputGroup(() => this.#follow());
  readonly #opener: SongOpener;
  readonly #mixerGain = new MixerGain();
  readonly #buffers = new ChunkBuffers();
  /** A pump starts only once the one before it has ended. */
  readonly #turns = new Turns();
  #pump: Pump | undefined;
  #abortPump: AbortController | undefined;
  #failure: string | undefined;
  /** Why play has paused itself. */
  #refusal: string | undefined;
  #reportedHoldUp: string | undefined;
  #onOpened: (() => void) | undefined;
  #willReconsider = false;

  constructor(private readonly parts: PlaybackParts) {
    const { replayGainMode } = parts.settings;
    this.options = { crossfadeSeconds: 0, mixrampDb: 0, mixrampDelaySeconds: 0, replayGainMode, random: false };
    this.#opener = new SongOpener(parts.musicFiles, parts.settings.lineIn, () => this.#follow());
  }

  /** What holds play up, or else the last failure. */
  get error(): string | undefined {
    return this.#refusal ?? this.#holdUp ?? this.#failure;
  }

  get playedSeconds(): number {
    return this.#outputs.playedSeconds;
  }

  get #holdUp(): string | undefined {
    return this.state === "stop" ? undefined : (this.#outputs.fault ?? this.#opener.waitingFor);
  }

  clearError(): void {
    this.#failure = this.#refusal = undefined;
  }

  progress(): Progress | undefined {
    const [segment] = this.#timeline;
    if (!segment) return undefined;
    const { reader, track } = segment;
    const { durationMs } = track.song;
    return {
      elapsedSeconds: elapsedIn(segment, this.#outputs.heard),
      durationSeconds: segment.durationSeconds ?? (durationMs === undefined ? undefined : durationMs / 1000),
      bitrateKbps: reader?.decoder.bitrateKbps ?? 0,
      format: reader && formatToString(reader.decoder.format),
    };
  }

  /** Starts a track, or seeks. Ends when the song is open, or after a short wait. */
  play(track: Track, { atSeconds, paused = false }: { atSeconds?: number; paused?: boolean } = {}): Promise<void> {
    const [current] = this.#timeline;
    const same = current?.track.id === track.id ? current : undefined;
    if (atSeconds && same?.reader?.seekable === false) return Promise.reject(new Refusal("unknown", "Not seekable"));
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

  pause(): void {
    if (this.state === "play") this.#setState("pause");
  }

  resume(): void {
    if (this.state === "pause") this.#setState("play");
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
    // A turn later, so that one command list can switch from one output to another, as `mpc enable only` does.
    if (this.state === "play") setImmediate(() => this.#pauseIfWithoutOutputs());
  }

  /** DSD that is already written cannot be scaled, so it is taken back. */
  volumeChanged(): void {
    const [segment] = this.#timeline;
    if (!segment || !this.#outputs.hasOutdatedDsd) return;
    this.#startOver(movedTo(segment, elapsedIn(segment, this.#outputs.heard)));
  }

  #pauseBecause(refusal: string): void {
    this.#refusal = refusal;
    this.pause();
  }

  #pauseIfWithoutOutputs(): void {
    if (this.#outputs.outputs.length === 0) this.pause();
  }

  #setState(state: "play" | "pause"): void {
    if (state === "play") this.#refusal = undefined;
    const hasOutputs = this.#outputs.outputs.length > 0;
    if (!hasOutputs) this.#failure = NO_OUTPUTS;
    else if (this.#failure === NO_OUTPUTS) this.clearError();
    this.state = hasOutputs ? state : "pause";
    if (this.#pump) this.#outputs.setPaused(this.state === "pause");
    this.parts.notify("player");
  }

  #stop(forGood: boolean): Promise<void> {
    this.state = "stop";
    this.#timeline.length = 0;
    this.#endPump();
    this.#onOpened?.();
    return this.#turns.take(() => {
      this.#opener.clear();
      return this.#outputs.stop(forGood);
    });
  }

  #endPump(): void {
    this.#abortPump?.abort();
    this.#pump = this.#abortPump = undefined;
  }

  #startOver(segment: Segment): void {
    this.#timeline.splice(0, Infinity, segment);
    this.#startPump(undefined);
  }

  /** Drops the sound from a time on, or all of it, and goes on with the timeline as it now is. */
  #startPump(dropFrom: number | undefined): void {
    this.#endPump();
    const { signal } = (this.#abortPump = new AbortController());
    const pumping = this.#turns.take(async () => {
      await this.#outputs.dropFrom(dropFrom);
      if (signal.aborted) return;
      this.#outputs.setPaused(this.state === "pause");
      this.#pump = new Pump(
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
      const running = this.#pump.run();
      this.#follow();
      await running;
    });
    pumping.catch((error: unknown) => {
      log.error((this.#failure = messageOf(error)));
      this.stop();
    });
  }

  /** Takes back what was written for tracks that no longer follow. */
  #reconsider(): void {
    this.#willReconsider = false;
    const upcoming = this.parts.programme.upcoming(Math.max(0, this.#timeline.length - 1));
    const stale = this.#timeline.findIndex(({ track }, at) => at > 0 && !soundsTheSame(track, upcoming[at - 1]));
    if (stale < 0) return this.#pump?.reconsider();
    this.#timeline.length = stale;
    this.#startPump(this.#timeline.at(-1)?.end);
  }

  /** Catches up with what the outputs have played. */
  #follow(): void {
    this.#reportHoldUp();
    for (let segment; this.#pump && (segment = this.#timeline[0]); this.#advance(segment)) {
      const { retags, end, gain } = segment;
      if (gain !== undefined) this.#mixerGain.apply(gain, this.#outputs.outputs);
      while (retags[0] && retags[0].at <= this.#outputs.heard) {
        this.parts.programme.retag(retags[0].tags);
        retags.shift();
      }
      if (end !== undefined && this.#outputs.hasHeard(end)) continue;
      if (!this.#outputs.isStranded) return this.#outputs.wakeAt(retags[0]?.at ?? end ?? Infinity);
      return this.#startOver(movedTo(segment, elapsedIn(segment, this.#outputs.heard)));
    }
  }

  #reportHoldUp(): void {
    const holdUp = this.#holdUp;
    if (holdUp === this.#reportedHoldUp) return;
    this.#reportedHoldUp = holdUp;
    this.parts.notify("player");
  }

  #advance({ track, failure }: Segment): void {
    if (failure) this.#failure = failure;
    else log.notice(`played "${hidePasswords(track.song.uri)}"`);
    const next = this.parts.programme.advance(failure !== undefined);
    if (!next) return this.stop();
    this.#timeline.shift();
    const [written] = this.#timeline;
    if (!written) this.#timeline.push(newSegment(next.track));
    else if (next.paused || !soundsTheSame(written.track, next.track)) this.#startOver(newSegment(next.track));
    this.#setState(next.paused || this.state === "pause" ? "pause" : "play");
    this.upcomingChanged();
    this.#pump?.reconsider();
  }
}
