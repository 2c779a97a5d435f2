import { mkdtempSync, rmdirSync } from "node:fs";
import { createServer, type Server, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Child, startWorker } from "../base/child.js";
import { messageOf } from "../base/errors.js";
import { logFor, recentLog } from "../base/log.js";
import { passwordThrottle } from "../base/password-throttle.js";
import { problemOf } from "../base/problem.js";
import { ignoreTimeout, within } from "../base/timeout.js";
import { trimHeapLater } from "../native/heap.js";
import type { Job, ToDaemon, ToPage } from "../web/server/messages.js";
import type { LivePreferences } from "./live-preferences.js";

/** The page takes half of this to let out its last replies. */
const PARTING_MS = 1000;

const log = logFor("setup");

/**
 * The daemon's end of the process that serves the page. What HTTP, SMB and the rest load goes away with it, and
 * nothing that a visitor sends is read by the process that plays.
 */
export class PageProcess {
  isOpen = true;
  /** Only this user may enter it, so only the page reaches the socket in it. */
  readonly #folder = mkdtempSync(join(tmpdir(), "moonlet-page-"));
  readonly #listener: Server;
  readonly #child: Child;
  readonly #ended: Promise<unknown>;
  #jobsGiven = 0;

  constructor(private readonly preferences: LivePreferences) {
    const socketPath = join(this.#folder, "socket");
    this.#child = startWorker("page");
    this.#ended = new Promise((resolve) => this.#child.on("exit", resolve).on("error", resolve));
    this.#listener = createServer({ pauseOnConnect: true }, (socket) => preferences.daemon.admit(socket));
    this.#listener.listen(socketPath).on("error", (error) => this.#fail(error));
    this.#child.on("error", (error) => this.#fail(error)).on("disconnect", () => this.close());
    this.#child.on("message", (message: ToDaemon) => void this.#receive(message));
    this.#send({
      kind: "start",
      running: preferences.running,
      player: { socketPath, password: preferences.pagePassword },
    });
  }

  give(job: Job, socket?: Socket): void {
    this.#jobsGiven++;
    this.#send({ kind: job, recentLog }, socket);
  }

  /** The process ends when it finds its channel closed. */
  close(): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    if (this.#child.connected) this.#child.disconnect();
    this.#listener.close();
    trimHeapLater();
    try {
      rmdirSync(this.#folder);
    } catch (error) {
      log.info(messageOf(error));
    }
  }

  /** For a daemon that is about to end, and would take the process with it in the middle of a reply. */
  async stop(): Promise<void> {
    this.close();
    await within(PARTING_MS, this.#ended).catch(ignoreTimeout);
  }

  #fail(error: Error): void {
    if (this.isOpen) log.warning(`the set-up page failed: ${error.message}`);
    this.close();
  }

  #send(message: ToPage, socket?: Socket): void {
    if (!this.#child.connected) {
      socket?.destroy();
      return;
    }
    this.#child.send(message, socket, (error) => {
      if (error) socket?.destroy();
    });
  }

  async #receive(message: ToDaemon): Promise<void> {
    if (message.kind === "log") return log[message.level](message.line.replace(/^setup: /, ""));
    if (message.kind === "idle") return message.jobsTaken === this.#jobsGiven ? this.close() : undefined;
    if (message.kind === "password") {
      const waitMs = passwordThrottle.judge(message.address, message.guess, message.isRight);
      return this.#send({ kind: "judged", waitMs });
    }
    const change =
      message.kind === "choose" ? this.preferences.choose(message.choices) : this.preferences[message.kind]();
    try {
      await change;
      this.#send({ kind: "applied", running: this.preferences.running });
    } catch (error) {
      const { running } = this.preferences;
      this.#send({ kind: "applied", running, error: messageOf(error), problem: problemOf(error) });
    }
  }
}
