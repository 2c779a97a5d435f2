import { Mutex } from "../../base/concurrency.js";
import { Partition } from "../../player/partition.js";
import type { Lease } from "../../player/playback/playback.js";
import type { InputHost } from "../host.js";
import { type CastItem, type ItemReading, MOST_ITEM_SONGS, readItem } from "./items.js";

const HOLDER = "UPnP";

/**
 * What a control point plays. It has a queue of its own, of the current item and the next, in a partition that clients
 * do not see. That borrows the outputs while it plays or is paused, and the user's queue waits.
 */
export class Cast {
  current: CastItem | undefined;
  next: CastItem | undefined;
  readonly #partition: Partition;
  readonly #mutex = new Mutex();
  readonly #unobservers: (() => void)[];
  #lease: Lease | undefined;
  /** Of the next item's first song. */
  #nextId: number | undefined;
  /** Reading an item takes time, in which a later request may overtake it. These count the requests. */
  #currentRequests = 0;
  #nextRequests = 0;
  /** Where a seek while stopped has asked play to begin. */
  #startSeconds = 0;

  constructor(
    private readonly host: InputHost,
    private readonly reading: ItemReading,
    private readonly onChange: () => void,
  ) {
    this.#partition = new Partition("upnp", 2 * MOST_ITEM_SONGS, host.core.playbackFor, (subsystem) => {
      if (subsystem === "player") queueMicrotask(() => this.#follow());
    });
    const { playback } = this.#partition;
    this.#followReplayGainMode();
    this.#unobservers = [
      host.observe("options", () => this.#followReplayGainMode()),
      host.observe("mixer", () => playback.volumeChanged()),
      host.observe("output", () => {
        if (this.#lease) playback.setOutputs(host.partition.outputs.playing);
      }),
    ];
  }

  get playback(): Partition["playback"] {
    return this.#partition.playback;
  }

  get canSkip(): boolean {
    const { currentPosition = 0, queue } = this.#partition;
    return this.playback.state !== "stop" && currentPosition + 1 < queue.length;
  }

  /** While it plays, play goes on with the new song. */
  async setCurrent(uri: string, metadata: string): Promise<void> {
    const request = ++this.#currentRequests;
    const item = await readItem(this.reading, uri, metadata, () => this.#showCover());
    return this.#inTurn(async () => {
      if (request !== this.#currentRequests) return;
      this.current = item;
      this.next = undefined;
      this.#startSeconds = 0;
      this.playback.clearError();
      if (item && this.playback.state === "play") await this.#start(item);
      else await this.#stop();
    });
  }

  async setNext(uri: string, metadata: string): Promise<void> {
    const request = ++this.#nextRequests;
    const item = await readItem(this.reading, uri, metadata, () => this.#showCover());
    return this.#inTurn(() => {
      if (request !== this.#nextRequests) return;
      // Play may just have gone on to the item that was next.
      this.#follow();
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

  #followReplayGainMode(): void {
    this.playback.options.replayGainMode = this.host.partition.playback.options.replayGainMode;
  }

  #inTurn(step: () => void | Promise<void>): Promise<void> {
    return this.#mutex.run(step).finally(() => this.#follow());
  }

  async #start({ songs }: CastItem): Promise<void> {
    const { playback: own, outputs } = this.host.partition;
    if (!this.#lease) {
      const lease: Lease = await own.lend(HOLDER, () => {
        void this.playback.close();
        void this.stop();
      });
      this.#lease = lease;
      lease.stayPaused();
      this.playback.setOutputs(outputs.playing);
    }
    this.#nextId = undefined;
    this.#partition.clear();
    const [id = 0] = this.#partition.add(songs);
    const starting = this.#partition.transport.seek(id, this.#startSeconds, false);
    this.#startSeconds = 0;
    this.#queueNext();
    await starting;
  }

  #queueNext(): void {
    const partition = this.#partition;
    if (this.#nextId !== undefined)
      partition.remove({ start: partition.queue.positionOf(this.#nextId), end: Infinity });
    partition.remove({ start: 0, end: partition.currentPosition ?? 0 });
    this.#nextId = this.next && partition.add(this.next.songs)[0];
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

  #showCover(): void {
    if (!this.#lease) return;
    this.#follow();
    this.host.partition.notify("player");
  }

  #follow(): void {
    const { queue, transport } = this.#partition;
    const id = transport.playingId;
    if (id !== undefined) {
      const hasReachedNext = this.#nextId !== undefined && queue.positionOf(id) >= queue.positionOf(this.#nextId);
      if (hasReachedNext) {
        this.current = this.next;
        this.next = undefined;
        this.#nextId = undefined;
      }
      this.#lease?.setNowPlaying({ song: queue.song(id), cover: this.current?.cover });
    } else if (this.#lease) {
      void this.#mutex.run(async () => {
        if (this.playback.state === "stop") await this.#stop();
      });
    }
    this.onChange();
  }
}
