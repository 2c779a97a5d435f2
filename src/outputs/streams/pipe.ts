import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import type { AudioFormat, Conversion } from "../../audio/format.js";
import type { SinkTarget } from "../paced-sink.js";
import type { InputFormat } from "../sink.js";
import { PEER_TIMEOUT_MS, type StreamService } from "./stream-service.js";
import { RawWriter } from "./raw-samples.js";
import { within, ignoreTimeout } from "../../base/timeout.js";

/** How long a command may take to finish once its input has ended. */
const GRACE_MS = 10_000;

export function pipeStation(command: string): StreamService {
  return { newTarget: () => new Pipe(command) };
}

/** Raw samples into a shell command, which runs while there is play. */
class Pipe implements SinkTarget {
  readonly description = "raw samples into a command";
  readonly #raw = new RawWriter();
  #child: ChildProcess | undefined;
  #closed = false;

  constructor(private readonly command: string) {}

  get losses(): Conversion[] {
    return this.#raw.losses;
  }

  inputFor(format: AudioFormat): InputFormat {
    return { format };
  }

  async open(_format: AudioFormat, fail: (error: unknown) => void): Promise<void> {
    // In a process group of its own, so that a whole pipeline can be ended.
    const child = spawn(this.command, { shell: true, stdio: ["pipe", "inherit", "inherit"], detached: true });
    await once(child, "spawn");
    this.#child = child;
    // A broken pipe says less than the exit status that follows it.
    child.stdin.on("error", () => {});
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
    const timer = setTimeout(() => killGroup(child), GRACE_MS).unref();
    await within(
      PEER_TIMEOUT_MS,
      once(child, "exit").then(() => clearTimeout(timer)),
    ).catch(ignoreTimeout);
  }
}

function killGroup({ pid }: ChildProcess): void {
  try {
    if (pid !== undefined) process.kill(-pid, "SIGKILL");
  } catch {
    // It has just ended by itself.
  }
}
