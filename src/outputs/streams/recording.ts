import { type FileHandle, mkdir, open } from "node:fs/promises";
import { dirname } from "node:path";
import type { AudioFormat } from "../../audio/format.js";
import { Mutex } from "../../base/concurrency.js";
import { messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import type { Encoder } from "../encoders/encoder.js";
import { openEncoder } from "../encoders/open.js";
import type { EncoderSettings } from "../encoders/settings.js";

const log = logFor("recorder");

const MAX_BACKLOG_BYTES = 16 * 1024 * 1024;

/** One file being recorded. If the disk fails or stalls it ends there and says so: starting again would wipe it. */
export class Recording {
  readonly #writes = new Mutex();
  #encoder: Encoder;
  #file: FileHandle | undefined;
  #backlogBytes = 0;
  #failed = false;

  /** The file is opened once `after` has settled. */
  constructor(
    readonly path: string,
    readonly format: AudioFormat,
    private readonly settings: EncoderSettings,
    tags: string,
    after: Promise<void>,
  ) {
    this.#encoder = openEncoder(settings, format, tags);
    this.#inTurn(async () => {
      await after;
      await mkdir(dirname(path), { recursive: true });
      this.#file = await open(path, "w");
    });
    this.#append(this.#encoder.header);
  }

  setTags(tags: string): void {
    if (!this.settings.chains) return;
    this.#append(this.#encoder.finish());
    this.#encoder = openEncoder(this.settings, this.format, tags);
    this.#append(this.#encoder.header);
  }

  write(frames: Uint8Array): void {
    if (!this.#failed) this.#append(this.#encoder.encode(frames));
  }

  /** Never rejects. */
  close(): Promise<void> {
    this.#append(this.#encoder.finish());
    const header = this.settings.chains ? undefined : this.#encoder.finalHeader?.();
    // A device or a FIFO cannot go back, and does without.
    if (header) this.#inTurn(async () => this.#file?.write(header, 0, header.length, 0).catch(() => {}));
    return this.#writes.run(() => this.#file?.close()).catch((error) => this.#giveUp(error));
  }

  #append(bytes: Uint8Array): void {
    if (this.#backlogBytes > MAX_BACKLOG_BYTES) this.#giveUp(new Error("the disk does not keep up"));
    if (bytes.length === 0 || this.#failed) return;
    this.#backlogBytes += bytes.length;
    this.#inTurn(async () => {
      await this.#file?.writeFile(bytes);
      this.#backlogBytes -= bytes.length;
    });
  }

  #inTurn(step: () => Promise<unknown>): void {
    void this.#writes.run(() => (this.#failed ? undefined : step().catch((error) => this.#giveUp(error))));
  }

  #giveUp(error: unknown): void {
    if (!this.#failed) log.error(`${this.path}: the recording ends here: ${messageOf(error)}`);
    this.#failed = true;
  }
}
