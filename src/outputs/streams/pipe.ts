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
/** A daemon that stops takes the commands with it, so it gives them this long first. */
const PARTING_MS = 3000;

export function pipeService(command: string): StreamService {
  const running = new Set<Child>();
  function start(): Child {
    const child = startShell(command);
    running.add(child);
    return child.on("close", () => running.delete(child));
  }
  return {
    newTarget: () => new Pipe(start),
    async stop() {
      const endings = Array.from(running, (child) => once(child, "close"));
      await within(PARTING_MS, Promise.allSettled(endings)).catch(ignoreTimeout);
    },
  };
}

/** Raw samples into a shell command, which runs while there is play. */
class Pipe implements SinkTarget {
  readonly description = "raw samples into a command";
  readonly #raw = new RawWriter();
  #child: Child | undefined;
  #closed = false;

  constructor(private readonly startCommand: () => Child) {}

  get losses(): Conversion[] {
    return this.#raw.losses;
  }

  inputFor(format: AudioFormat): InputFormat {
    return { format };
  }

  async open(_format: AudioFormat, fail: (error: unknown) => void): Promise<void> {
    const child = this.startCommand();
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
