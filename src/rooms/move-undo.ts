// A move replaces one room's queue and pauses another room. Each of the two remembers its own half, so that any page
// or client can undo it.
import type { Socket } from "node:net";
import { CommandError } from "../base/errors.js";
import type { MpdServer } from "../mpd-client/client.js";
import type { Partition } from "../player/partition.js";
import { endSleepTimer, takeOver } from "./hand-over.js";

const UNDO_MS = 30 * 60_000;

/** Holds a value while its move can be undone, and then gives the memory back. */
class Expiring<Value> {
  #value: Value | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly onChange: () => void) {}

  get value(): Value | undefined {
    return this.#value;
  }

  set(value: Value | undefined): void {
    clearTimeout(this.#timer);
    this.#value = value;
    if (value) this.#timer = setTimeout(() => this.set(undefined), UNDO_MS).unref();
    this.onChange();
  }
}

/** Gives the function that puts the queue, the modes and the place back as they are now. */
function snapshotOf(partition: Partition): () => Promise<void> {
  const { queue, playback, sequencer, transport, currentPosition } = partition;
  const ids = queue.ids(0);
  const songs = queue.songsOf(ids);
  const priorities = Uint8Array.from(ids, (id) => queue.priorityOf(id));
  const { repeat, random, single, consume } = sequencer;
  const { crossfadeSeconds, replayGainMode } = playback.options;
  const { state } = playback;
  const { sleepTimer } = partition;
  const { isMuted } = partition.outputs;
  const progress = playback.progress();
  // A radio stream has no place to go back to.
  const seconds = progress?.durationSeconds === undefined ? 0 : progress.elapsedSeconds;
  return async () => {
    partition.clear();
    // A timer that came with the music leaves with it.
    if (partition.sleepTimer !== sleepTimer || !sleepTimer) endSleepTimer(partition);
    if (isMuted) await partition.outputs.setMuted(true);
    transport.setMode("repeat", repeat);
    transport.setMode("random", random);
    transport.setMode("single", single);
    transport.setMode("consume", consume);
    Object.assign(playback.options, { crossfadeSeconds, replayGainMode });
    partition.notify("options");
    partition.add(songs);
    for (const [start, priority] of priorities.entries()) {
      if (priority > 0) partition.prioritise({ start, end: start + 1 }, priority);
    }
    if (currentPosition === undefined) return;
    const id = partition.idAt(currentPosition);
    if (state === "stop") sequencer.currentId = id;
    else await transport.seek(id, seconds, state === "pause");
  };
}

interface Arrival {
  readonly from: string;
  readonly restore: () => Promise<void>;
}

/** The half of the room that the music came to. */
export class Arrivals {
  /** By the connection that brings the music. That of a move which fails goes with it. */
  readonly #begun = new WeakMap<Socket, Arrival>();
  readonly #last: Expiring<Arrival & { readonly ids: ReadonlySet<number> }>;

  constructor(private readonly partition: Partition) {
    this.#last = new Expiring(() => partition.notify("output"));
  }

  /** The room whose move can be undone. It cannot once songs have been added here, as those would be lost. */
  get from(): string | undefined {
    const last = this.#last.value;
    return last && this.partition.queue.ids(0).every((id) => last.ids.has(id)) ? last.from : undefined;
  }

  begin(socket: Socket, from: string): void {
    // A second move from one room replaces only that room's own songs, so the queue from before the first is kept.
    const earlier = this.from === from ? this.#last.value : undefined;
    this.#begun.set(socket, { from, restore: earlier?.restore ?? snapshotOf(this.partition) });
  }

  end(socket: Socket): void {
    const arrival = this.#begun.get(socket);
    if (!arrival) throw new CommandError("argument", "no move has begun");
    this.#begun.delete(socket);
    this.#last.set({ ...arrival, ids: new Set(this.partition.queue.ids(0)) });
  }

  /** With `from`, only a move from that room is undone. */
  async undo(from: string | undefined): Promise<void> {
    const last = this.#last.value;
    if (!last || this.from !== (from ?? last.from))
      throw new CommandError("missing", "the move can no longer be undone: it is too old, or the queue has changed");
    this.#last.set(undefined);
    await last.restore();
  }

  forget(): void {
    this.#last.set(undefined);
  }
}

/** The half of the room that the music left. Its queue is still there, paused. */
export class Departures {
  readonly #last: Expiring<{ readonly to: string; readonly queueVersion: number }>;

  constructor(private readonly partition: Partition) {
    this.#last = new Expiring(() => partition.notify("output"));
  }

  /** The room from which the music can be taken back. */
  get to(): string | undefined {
    const { playback } = this.partition;
    return playback.state === "play" || playback.holder !== undefined ? undefined : this.#last.value?.to;
  }

  note(to: string): void {
    this.#last.set({ to, queueVersion: this.partition.queue.version });
  }

  /** That room gets its own queue back, and the music goes on here from where it has got to there. */
  async undo(ownName: string, room: MpdServer): Promise<void> {
    const { queue, transport } = this.partition;
    const isSameQueue = queue.version === this.#last.value?.queueVersion;
    const { fields } = await room.execute(["status"], ["currentsong"], ["moverestore", ownName]);
    this.forget();
    await takeOver(this.partition, fields);
    const isPlaying = fields.get("state") === "play";
    const id = isSameQueue ? this.#entryFor(fields) : undefined;
    const seconds = fields.has("duration") ? Number(fields.get("elapsed") ?? 0) : 0;
    if (id !== undefined && fields.get("state") !== "stop") await transport.seek(id, seconds, !isPlaying);
    else if (isPlaying) await transport.play();
  }

  forget(): void {
    this.#last.set(undefined);
  }

  /** The entry here of the other room's current song. Songs may have been moved or consumed there. */
  #entryFor(fields: ReadonlyMap<string, string>): number | undefined {
    const { queue } = this.partition;
    const isThatSong = (id: number): boolean => queue.song(id).uri === fields.get("file");
    const id = queue.idAt(Number(fields.get("song") ?? 0));
    return id !== undefined && isThatSong(id) ? id : queue.ids(0).find(isThatSong);
  }
}
