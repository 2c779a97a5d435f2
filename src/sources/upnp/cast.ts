import { Mutex } from "../../base/concurrency.js";
import { Partition } from "../../player/partition.js";
import type { Lease } from "../../player/playback/playback.js";
import type { Song } from "../../song/song.js";
import type { SourceHost } from "../source.js";

const HOLDER = "UPnP";

/** A song, with the DIDL-Lite that came with it. Control points ask for that back. */
export interface CastItem {
  readonly song: Song;
  readonly metadata: string;
}

/**
 * What a control point plays. It has a queue of its own, of the current song and the next, in a partition that clients
 * do not see. That borrows the outputs while it plays or is paused, and the user's queue waits.
 */
export class Cast {
  current: CastItem | undefined;
  next: CastItem | undefined;
  readonly #partition: Partition;
  readonly #mutex = new Mutex();
  readonly #unobservers: (() => void)[];
  #lease: Lease | undefined;
  #nextId: number | undefined;
  /** Where a seek while stopped has asked play to begin. */
  #startSeconds = 0;

  constructor(
    private readonly host: SourceHost,
    private readonly onChange: () => void,
  ) {
    this.#partition = new Partition("upnp", 4, host.playbackFor, (subsystem) => {
      if (subsystem === "player") queueMicrotask(() => this.#follow());
    });
    const { playback } = this.#partition;
    this.#unobservers = [
      host.observe("mixer", () => playback.volumeChanged()),
      host.observe("output", () => this.#lease && playback.setOutputs(host.partition.outputs.playing)),
    ];
  }

  get playback(): Partition["playback"] {
    return this.#partition.playback;
  }

  /** While it plays, play goes on with the new song. */
  setCurrent(item: CastItem | undefined): Promise<void> {
    return this.#inTurn(async () => {
      [this.current, this.next, this.#startSeconds] = [item, undefined, 0];
      this.playback.clearError();
      await (item && this.playback.state === "play" ? this.#start(item) : this.#stop());
    });
  }

  setNext(item: CastItem | undefined): Promise<void> {
    return this.#inTurn(() => {
      this.next = item;
      if (this.playback.state !== "stop") this.#queueNext();
    });
  }

  play(): Promise<void> {
    return this.#inTurn(async () => {
      if (this.playback.state !== "stop") this.#partition.transport.setPaused(false);
      else if (this.current) await this.#start(this.current);
    });
  }

  pause(): Promise<void> {
    return this.#inTurn(() => this.#partition.transport.setPaused(true));
  }

  skip(): Promise<void> {
    return this.#inTurn(() => this.#partition.transport.next());
  }

  seek(seconds: number): Promise<void> {
    return this.#inTurn(async () => {
      if (this.playback.state === "stop") this.#startSeconds = seconds;
      else await this.#partition.transport.seekCurrent(seconds, false);
    });
  }

  stop(): Promise<void> {
    return this.#inTurn(() => this.#stop());
  }

  close(): Promise<void> {
    for (const unobserve of this.#unobservers) unobserve();
    return this.stop();
  }

  #inTurn(step: () => void | Promise<void>): Promise<void> {
    return this.#mutex.run(step).finally(() => this.#follow());
  }

  async #start({ song }: CastItem): Promise<void> {
    const { playback: own, outputs } = this.host.partition;
    if (!this.#lease) {
      const lease: Lease = await own.lend(HOLDER, () => {
        void this.playback.close();
        void this.stop();
      });
      (this.#lease = lease).stayPaused();
      this.playback.setOutputs(outputs.playing);
    }
    this.#partition.clear();
    const [id = 0] = this.#partition.add([song]);
    const starting = this.#partition.transport.seek(id, this.#startSeconds, false);
    this.#startSeconds = 0;
    this.#queueNext();
    await starting;
  }

  #queueNext(): void {
    const partition = this.#partition;
    const position = partition.currentPosition ?? 0;
    partition.remove({ start: position + 1, end: Infinity });
    partition.remove({ start: 0, end: position });
    this.#nextId = this.next && partition.add([this.next.song])[0];
  }

  async #stop(): Promise<void> {
    const lease = this.#lease;
    if (!lease) return;
    this.#lease = undefined;
    await this.playback.close();
    this.playback.setOutputs([]);
    this.host.partition.outputs.refresh();
    lease.release();
  }

  #follow(): void {
    const { queue, transport } = this.#partition;
    const id = transport.playingId;
    if (id !== undefined && id === this.#nextId)
      [this.current, this.next, this.#nextId] = [this.next, undefined, undefined];
    if (id !== undefined) this.#lease?.setNowPlaying({ song: queue.song(id) });
    else if (this.#lease) void this.#mutex.run(() => (this.playback.state === "stop" ? this.#stop() : undefined));
    this.onChange();
  }
}
