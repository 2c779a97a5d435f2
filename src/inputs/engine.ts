import { once } from "node:events";
import { accessSync, constants } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { Backoff } from "../base/backoff.js";
import { type Child, startProgram } from "../base/child.js";
import { CommandError } from "../base/errors.js";
import { logFor } from "../base/log.js";
import { monotonicMs } from "../base/timeout.js";

/** Each is also the name of its Debian package. */
export type EngineName = "snapserver" | "snapclient" | "shairport-sync";

/** One that has run this long was not failing at its start. */
const STEADY_MS = 10_000;
const log = logFor("engine");

/** Throws, with the line that installs them, unless the programs are there. */
export function requireEngines(...names: EngineName[]): void {
  const isIn = (folder: string, name: string): boolean => {
    try {
      accessSync(join(folder, name), constants.X_OK);
      return true;
    } catch {
      return false;
    }
  };
  const missing = names.filter((name) => !process.env.PATH?.split(":").some((folder) => isIn(folder, name)));
  if (missing.length > 0)
    throw new CommandError(
      "system",
      `${missing.join(" and ")} cannot be found; run: sudo apt-get install ${missing.join(" ")}`,
    );
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "0.0.0.0");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

export interface EngineOptions {
  readonly environment?: NodeJS.ProcessEnv;
  /** Gets each line that it prints. */
  readonly onLine?: (line: string) => void;
  /** It has ended, and will be started again. */
  readonly onExit?: () => void;
}

/** Another program that does a job for moonlet. It is started again whenever it ends, and never outlives the daemon. */
export class Engine {
  readonly #backoff = new Backoff(100, 10_000);
  #child: Child | undefined;
  #exited = Promise.resolve();
  #timer: NodeJS.Timeout | undefined;
  #isStopped = false;
  #lastFault = "";
  #earliestStartMs = 0;

  constructor(
    private readonly name: EngineName,
    private readonly args: readonly string[],
    private readonly options: EngineOptions = {},
  ) {
    requireEngines(name);
    this.#start();
  }

  /** Writes to its standard input. */
  send(text: string): void {
    this.#child?.stdin?.write(text);
  }

  /** Ends once it has let go of all that it held. It starts again no sooner than `afterMs`. */
  restart(afterMs = 0): Promise<void> {
    this.#earliestStartMs = Math.max(this.#earliestStartMs, monotonicMs() + afterMs);
    this.#child?.kill("SIGKILL");
    return this.#exited;
  }

  stop(): Promise<void> {
    this.#isStopped = true;
    clearTimeout(this.#timer);
    return this.restart();
  }

  #start(): void {
    const env = { ...process.env, ...this.options.environment };
    const child = startProgram(this.name, this.args, { env });
    this.#child = child;
    const startedMs = monotonicMs();
    let lastLine = "";
    child.stdin.on("error", () => {});
    for (const input of [child.stdout, child.stderr]) {
      createInterface({ input }).on("line", (line) => {
        lastLine = line.trim();
        log.verbose(`${this.name}: ${lastLine}`);
        if (this.#child === child) this.options.onLine?.(line);
      });
    }
    const ending = new Promise<string>((resolve) => {
      child.on("error", (error) => resolve(error.message));
      child.on("exit", (_, signal) => resolve(signal ?? lastLine));
    });
    this.#exited = ending.then((cause) => this.#noteEnd(child, cause, monotonicMs() - startedMs));
  }

  #noteEnd(child: Child, cause: string, ranMs: number): void {
    this.#child = undefined;
    child.stdin?.destroy();
    if (this.#isStopped) return;
    if (!child.killed && cause !== this.#lastFault)
      log.warning(`${this.name} has ended (${cause}), and is started again`);
    this.#lastFault = cause;
    if (child.killed || ranMs > STEADY_MS) this.#backoff.reset();
    this.options.onExit?.();
    const delayMs = Math.max(this.#backoff.nextDelayMs(), this.#earliestStartMs - monotonicMs());
    this.#timer = setTimeout(() => this.#start(), delayMs);
  }
}
