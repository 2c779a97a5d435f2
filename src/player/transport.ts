import type { Notify } from "../base/changes.js";
import { CommandError } from "../base/errors.js";
import { noteGarbage } from "../native/heap.js";
import type { Playback } from "./playback/playback.js";
import type { Queue } from "./queue.js";
import type { QueueEdit } from "./queue-edit.js";
import { Sequencer, type SwitchMode } from "./sequencer.js";
import type { Track, TrackSource } from "./track-source.js";

/** About what a queued song takes in memory. */
const SONG_BYTES = 350;
const MANY_SONGS = 1000;

/** Play, stop, skip and seek: keeps playback and the queue's current song in step. */
export class Transport implements TrackSource {
  readonly sequencer: Sequencer;
  readonly playback: Playback;
  #failuresInARow = 0;

  constructor(
    private readonly queue: Queue,
    playbackFor: (trackSource: TrackSource) => Playback,
    private readonly notify: Notify,
  ) {
    this.sequencer = new Sequencer(queue);
    this.playback = playbackFor(this);
  }

  /** The current song, unless stopped. */
  get playingId(): number | undefined {
    return this.playback.state === "stop" ? undefined : this.sequencer.currentId;
  }

  /** Resumes, or starts with the current song or the first. */
  async play(): Promise<void> {
    this.playback.clearError();
    this.playback.dismissGuest();
    if (this.playback.state !== "stop") return this.playback.resume();
    const id = this.sequencer.currentId ?? this.sequencer.order.idAt(0);
    if (id !== undefined) await this.#start(id);
  }

  playSong(id: number): Promise<void> {
    this.sequencer.order.choose(id, this.playingId);
    return this.#start(id);
  }

  seek(id: number, atSeconds: number, paused = this.playback.state === "pause"): Promise<void> {
    this.sequencer.order.choose(id, this.playingId);
    return this.#start(id, { atSeconds, paused });
  }

  /** Returns to where an earlier run was. */
  async restore(id: number, atSeconds: number, paused: boolean): Promise<void> {
    if (paused && this.playback.sparesServer) this.playback.cueUnopened(this.#track(id), atSeconds);
    else await this.seek(id, atSeconds, paused);
  }

  seekCurrent(seconds: number, relative: boolean): Promise<void> {
    const from = relative ? (this.playback.progress()?.elapsedSeconds ?? 0) : 0;
    return this.seek(this.#requirePlaying(), Math.max(0, from + seconds));
  }

  setPaused(paused = this.playback.state === "play"): void {
    this.playback.dismissGuest();
    if (!paused) this.playback.resume();
    else if (this.playback.state === "play" || this.playback.holder !== undefined) this.playback.pause();
  }

  stop(): void {
    if (this.playback.state !== "stop") this.playback.stop();
  }

  async next(): Promise<void> {
    const left = this.#requirePlaying();
    this.sequencer.stepForward();
    this.#consume(left);
    const id = this.sequencer.currentId;
    return id === undefined ? this.playback.stop() : this.#start(id);
  }

  previous(): Promise<void> {
    const id = this.#requirePlaying();
    return this.#start(this.sequencer.previousId ?? id);
  }

  setMode(mode: "random" | "repeat", value: boolean): void;
  setMode(mode: "single" | "consume", value: SwitchMode): void;
  setMode(mode: "random" | "repeat" | "single" | "consume", value: boolean | SwitchMode): void {
    if (this.sequencer[mode] === value) return;
    if (mode === "random" && value) this.sequencer.currentId = this.playingId;
    Object.assign(this.sequencer, { [mode]: value });
    this.playback.options.random = this.sequencer.random;
    this.playback.upcomingChanged();
    this.notify("options");
  }

  setSleepsAfterCurrent(sleeps: boolean): void {
    if (this.sequencer.sleepsAfterCurrent === sleeps) return;
    this.sequencer.sleepsAfterCurrent = sleeps;
    this.playback.upcomingChanged();
    this.notify("options");
  }

  /** Takes songs out of the queue. If the current one is among them, play goes on with the next that is not. */
  remove(start: number, end: number): void {
    const { sequencer, queue, playback } = this;
    const stays = (id: number): boolean => queue.positionOf(id) < start || queue.positionOf(id) >= end;
    const losesCurrent = sequencer.currentId !== undefined && !stays(sequencer.currentId);
    if (losesCurrent && (playback.state === "stop" || sequencer.repeatsCurrent)) sequencer.currentId = undefined;
    else if (losesCurrent) sequencer.stepForward(stays);
    this.#drop(start, end);
    if (losesCurrent && playback.state === "play" && sequencer.currentId !== undefined) {
      void this.#start(sequencer.currentId);
    } else if (losesCurrent) {
      this.stop();
    }
    playback.upcomingChanged();
  }

  upcoming(limit: number): Track[] {
    const { sequencer } = this;
    if (sequencer.currentId === undefined || sequencer.pausesAfterCurrent) return [];
    const tracks: Track[] = [];
    for (const id of sequencer.repeatsCurrent ? [sequencer.currentId] : sequencer.following()) {
      if (tracks.length === limit) break;
      tracks.push(this.#track(id));
    }
    return tracks;
  }

  advance(failed: boolean): { track: Track; paused: boolean } | undefined {
    const { sequencer } = this;
    const left = sequencer.currentId;
    if (left === undefined) return undefined;
    this.#failuresInARow = failed ? this.#failuresInARow + 1 : 0;
    // Consume shortens the queue with each failure, so there the run ends by itself.
    if (sequencer.repeat && sequencer.consume !== "1" && this.#failuresInARow >= this.queue.length) return undefined;
    const paused = !failed && sequencer.pausesAfterCurrent;
    if (failed || !sequencer.repeatsCurrent) sequencer.stepForward();
    // As in MPD, the one shot is the pause between two songs: under repeat, or after the last song, it is kept.
    if (paused && !sequencer.repeat && sequencer.currentId !== undefined) this.#endOneShot("single");
    if (paused) this.setSleepsAfterCurrent(false);
    this.#consume(left);
    const id = sequencer.currentId;
    if (id === undefined) return undefined;
    this.#resetPriority(id);
    return { track: this.#track(id), paused };
  }

  retag(tags: string): void {
    const id = this.sequencer.currentId;
    if (id === undefined || this.queue.song(id).tags === tags) return;
    this.#edit({ kind: "replace", position: this.queue.positionOf(id), song: { ...this.queue.song(id), tags } });
    this.notify("player");
  }

  #start(id: number, seek?: { atSeconds: number; paused: boolean }): Promise<void> {
    this.#failuresInARow = 0;
    this.sequencer.currentId = id;
    if (!seek) this.#resetPriority(id);
    this.playback.clearError();
    return this.playback.play(this.#track(id), seek);
  }

  #requirePlaying(): number {
    const id = this.playingId;
    if (id === undefined) throw new CommandError("player-sync", "Not playing");
    return id;
  }

  #track(id: number): Track {
    return { id, song: this.queue.song(id) };
  }

  #consume(id: number): void {
    if (this.sequencer.consume === "0") return;
    const position = this.queue.positionOf(id);
    this.#drop(position, position + 1);
    this.#endOneShot("consume");
  }

  #endOneShot(mode: "single" | "consume"): void {
    if (this.sequencer[mode] !== "oneshot") return;
    this.sequencer[mode] = "0";
    this.notify("options");
  }

  #resetPriority(id: number): void {
    const start = this.queue.positionOf(id);
    if (this.queue.priorityOf(id) > 0) this.#edit({ kind: "prioritise", start, end: start + 1, priority: 0 });
  }

  #drop(start: number, end: number): void {
    const ids = this.queue.ids(start, end);
    this.#edit({ kind: "remove", start, end });
    this.sequencer.order.removed(ids);
    if (ids.length > MANY_SONGS) noteGarbage(ids.length * SONG_BYTES);
  }

  #edit(edit: QueueEdit): void {
    this.queue.apply(edit);
    this.queue.commit();
    this.notify("playlist");
  }
}
