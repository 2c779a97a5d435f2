import { access, constants, mkdir } from "node:fs/promises";
import { dirname } from "node:path";
import { type AudioFormat, type Conversion, sameFormat } from "../../audio/format.js";
import { Backoff } from "../../base/backoff.js";
import { within, ignoreTimeout, monotonicMs } from "../../base/timeout.js";
import { firstTagValues } from "../encoders/encoder.js";
import { intakeOf, lossesOf, steadyIntake, titleOf } from "../encoders/formats.js";
import { loadEncoder } from "../encoders/open.js";
import type { SinkTarget } from "../paced-sink.js";
import type { InputFormat } from "../sink.js";
import { Recording } from "./recording.js";
import type { RecorderSettings } from "./settings.js";
import type { StreamService } from "./stream-service.js";

/** Longer than for a peer on the network, so that a recording is whole when the daemon ends. */
const DISK_PATIENCE_MS = 2000;
const LONGEST_RETRY_MS = 30_000;

export function recorderService(settings: RecorderSettings): StreamService {
  return { start: () => loadEncoder(settings.encoder), newTarget: () => new Recorder(settings) };
}

/** Writes what is played to one file, or to a file for each song. */
class Recorder implements SinkTarget {
  readonly description: string;
  readonly losses: readonly Conversion[];
  readonly inputFor: (offered: AudioFormat) => InputFormat;
  #tags = "";
  #path = "";
  #recording: Recording | undefined;
  #closings = Promise.resolve();
  readonly #retries = new Backoff(500, LONGEST_RETRY_MS);
  /** After a fault, no file is begun before this time. */
  #retryAtMs = 0;

  constructor(private readonly settings: RecorderSettings) {
    const { encoder, path } = settings;
    this.description = `${titleOf(encoder)} into a file`;
    this.losses = lossesOf(encoder);
    this.inputFor = typeof path === "string" ? steadyIntake(encoder) : (offered) => intakeOf(encoder, offered);
  }

  async open(): Promise<void> {
    this.setTags("");
    const { path } = this.settings;
    if (typeof path !== "string") return;
    await mkdir(dirname(path), { recursive: true });
    await access(path, constants.W_OK).catch(() => access(dirname(path), constants.W_OK));
  }

  setTags(tags: string): void {
    const path = this.#pathFor(tags);
    if (path !== this.#path) this.#endRecording();
    this.#recording?.setTags(tags);
    this.#path = path;
    this.#tags = tags;
  }

  deliver(frames: Uint8Array, format: AudioFormat): void {
    if (this.#recording?.hasFailed) this.#retryLater();
    if (this.#path === "" || monotonicMs() < this.#retryAtMs) return;
    if (this.#recording && !sameFormat(this.#recording.format, format)) this.#endRecording();
    this.#recording ??= this.#newRecording(format);
    this.#recording.write(frames);
  }

  close(): Promise<void> {
    this.#endRecording();
    return within(DISK_PATIENCE_MS, this.#closings).catch(ignoreTimeout);
  }

  #pathFor(tags: string): string {
    const { path } = this.settings;
    if (typeof path === "string") return path;
    const values = firstTagValues(tags).set("iso8601", new Date().toISOString().replace(/\.\d+/, ""));
    const rendered = path((name) => values.get(name));
    return rendered.startsWith("/") ? rendered : "";
  }

  #newRecording(format: AudioFormat): Recording {
    const { encoder, path } = this.settings;
    const holdsOneSong = typeof path !== "string" || encoder.chains;
    return new Recording(this.#path, format, encoder, holdsOneSong ? this.#tags : "", this.#closings);
  }

  /** The wait begins once the file is closed, so that recordings do not pile up in memory behind a stalled disk. */
  #retryLater(): void {
    this.#endRecording();
    this.#retryAtMs = Infinity;
    void this.#closings.then(() => {
      this.#retryAtMs = monotonicMs() + this.#retries.nextDelayMs();
    });
  }

  #endRecording(): void {
    if (this.#recording) this.#closings = this.#recording.close();
    this.#recording = undefined;
  }
}
