import { once } from "node:events";
import type { AudioFormat, Conversion } from "../../audio/format.js";
import { type Child, killShell, startShell } from "../../base/child.js";
import { ignoreTimeout, within } from "../../base/timeout.js";
import type { SinkTarget } from "../paced-sink.js";
import type { InputFormat } from "../sink.js";
import { RawWriter } from "./raw-samples.js";
import { PEER_TIMEOUT_MS, type StreamService } from "./stream-service.js";

/** How long a command may take to finish once its input has ended. */
const GRACE_MS = 10_000;

export function pipeStation(command: string): StreamService {
  return { newTarget: () => new Pipe(command) };
}

/** Raw samples into a shell command, which runs while there is play. */
class Pipe implements SinkTarget {
  readonly description = "raw samples into a command";
  readonly #raw = new RawWriter();
  #child: Child | undefined;
  #closed = false;

  constructor(private readonly command: string) {}

  get losses(): Conversion[] {
    return this.#raw.losses;
  }

  inputFor(format: AudioFormat): InputFormat {
    return { format };
  }

  async open(_format: AudioFormat, fail: (error: unknown) => void): Promise<void> {
    const child = startShell(this.command);
    await once(child, "spawn");
    this.#child = child;
    // A broken pipe says less than the exit status that follows it.
    child.stdin?.on("error", () => {});
    child.on("exit", (status, signal) => {
      if (!this.#closed) fail(new Error(`the command ended with ${signal ?? `status ${status}`}`));
    });
  }

  deliver(frames: Uint8Array, format: AudioFormat): void {
    this.#raw.write(this.#child?.stdin, frames, format);
  }

  async close(): Promise<void> {
    this.#closed = true;
    const child = this.#child;
    if (!child || child.exitCode !== null || child.signalCode !== null) return;
    child.stdin?.end();
    child.unref();
    const timer = setTimeout(() => killShell(child), GRACE_MS).unref();
    await within(
      PEER_TIMEOUT_MS,
      once(child, "exit").then(() => clearTimeout(timer)),
    ).catch(ignoreTimeout);
  }
}
