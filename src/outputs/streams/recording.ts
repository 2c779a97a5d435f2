import { type FileHandle, mkdir, open, rm, stat } from "node:fs/promises";
import { dirname } from "node:path";
import type { AudioFormat } from "../../audio/format.js";
import { Mutex } from "../../base/concurrency.js";
import { codeOf, messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import type { Encoder } from "../encoders/encoder.js";
import { openEncoder } from "../encoders/open.js";
import type { EncoderSettings } from "../encoders/settings.js";

const log = logFor("recorder");

const MAX_BACKLOG_BYTES = 16 * 1024 * 1024;

/** Opens a file that did not exist: "a.ogg", or else "a (2).ogg" and so on. A device or a FIFO is opened as it is. */
async function openUnused(wanted: string): Promise<{ file: FileHandle; createdPath?: string }> {
  const existing = await stat(wanted).catch(() => undefined);
  if (existing && !existing.isFile() && !existing.isDirectory()) return { file: await open(wanted, "w") };
  for (let number = 1; ; number++) {
    const path = number === 1 ? wanted : wanted.replace(/(\.\w+)?$/, ` (${number})$1`);
    try {
      return { file: await open(path, "wx"), createdPath: path };
    } catch (error) {
      if (codeOf(error) !== "EEXIST") throw error;
    }
  }
}

/** One file being recorded, which never replaces another. If the disk fails or stalls it ends there and says so. */
export class Recording {
  readonly #writes = new Mutex();
  #encoder: Encoder;
  #file: FileHandle | undefined;
  #createdPath: string | undefined;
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
      const { file, createdPath } = await openUnused(path);
      this.#file = file;
      this.#createdPath = createdPath;
    });
    this.#append(this.#encoder.header);
  }

  get hasFailed(): boolean {
    return this.#failed;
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
    return this.#writes.run(() => this.#closeFile()).catch((error) => this.#giveUp(error));
  }

  /** Tries on a full disk would otherwise leave one empty file each. */
  async #closeFile(): Promise<void> {
    const isEmpty = this.#failed && (await this.#file?.stat().catch(() => undefined))?.size === 0;
    await this.#file?.close();
    if (isEmpty && this.#createdPath) await rm(this.#createdPath);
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
    if (!this.#failed) log.error(`${this.#createdPath ?? this.path}: the recording ends here: ${messageOf(error)}`);
    this.#failed = true;
  }
}
