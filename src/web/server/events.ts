import { PassThrough } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { MpdConnection } from "../../mpd-client/connection.js";
import type { MpdAddress } from "../../mpd-client/errors.js";
import { valuesOf } from "../../mpd-client/replies.js";

/** Keeps the connection from timing out, and lets the page notice one that has died. */
const HEARTBEAT_MS = 15_000;
const RETRY_MS = 200;
/** A burst of edits is told once. */
const GATHER_MS = 30;

/** Pushes the player's `idle` events to open pages, as server-sent events. */
export class Events {
  readonly #streams = new Set<PassThrough>();

  /** `onLibraryChange` is also called whenever a change may have been missed. */
  constructor(
    private readonly address: MpdAddress,
    private readonly onLibraryChange: () => void,
  ) {
    void this.#watch();
    setInterval(() => this.#send("heartbeat"), HEARTBEAT_MS).unref();
  }

  open(): PassThrough {
    const stream = new PassThrough().on("close", () => this.#streams.delete(stream));
    this.#streams.add(stream);
    stream.write("retry: 1000\ndata: heartbeat\n\n");
    return stream;
  }

  /** A page that is out of sight closes its stream. */
  get hasListeners(): boolean {
    return this.#streams.size > 0;
  }

  /** For a change that this process has seen, and the player has not. */
  tellOf(subject: string): void {
    this.#send(subject);
  }

  /** For a change that `idle` does not report, such as a new name. */
  tellOfAll(): void {
    this.#send("all");
  }

  #send(subsystems: string): void {
    for (const stream of this.#streams) {
      const keepsUp = stream.write(`data: ${subsystems}\n\n`);
      if (!keepsUp) stream.destroy();
    }
  }

  #tell(changed: readonly string[]): void {
    if (changed.includes("database") || changed.includes("all")) this.onLibraryChange();
    if (changed.length > 0) this.#send(changed.join(" "));
  }

  async #watch(): Promise<void> {
    for (let isFirst = true; ; isFirst = false) {
      const connection = new MpdConnection(this.address);
      try {
        await connection.greet();
        if (!isFirst) this.#tell(["all"]);
        for (;;) {
          await sleep(GATHER_MS);
          const { text } = await connection.exchangePatiently("idle\n");
          this.#tell(valuesOf(text, "changed"));
        }
      } catch {
        connection.close();
        await sleep(RETRY_MS);
      }
    }
  }
}
