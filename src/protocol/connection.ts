import type { Socket } from "node:net";
import type { Subsystem } from "../base/changes.js";
import { CommandError, messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import { monotonicMs } from "../base/timeout.js";
import { noteWork } from "../base/v8-flags.js";
import { peerUid } from "../native/socket.js";
import { ackLine, BadRequest } from "./ack.js";
import type { ClientSocket } from "./client-socket.js";
import type { EditLock, Release } from "./edit-lock.js";
import { IdleState } from "./idle.js";
import { LineReader } from "./line-reader.js";
import type { Reply } from "./reply.js";
import { ReplyWriter } from "./reply-writer.js";
import type { ClientLimits } from "./settings.js";
import { commandName, splitArguments } from "./tokenizer.js";

const GREETING = "OK MPD 0.24.0\n";
/** So many commands of a list run without a break for other clients, whose reads then see a short list as one change. */
const UNBROKEN_COMMANDS = 16;
const log = logFor("client");

/** Gives one client's commands their meaning. */
export interface Interpreter {
  execute(name: string, args: string[]): Reply | Promise<Reply>;
  /** Which of `editKinds` the command would change, or 0. Those must not change within another client's list. */
  editKindOf(name: string, args: () => readonly string[]): number;
  /** The client has gone. */
  end(): void;
}

interface CommandList {
  /** One string, since an array of many short lines would take several times the limit. */
  text: string;
  bytes: number;
  editKinds: number;
  /** What follows each command that succeeds. */
  readonly separator: string;
}

/**
 * One client's conversation. Commands run in order, and one that needs no waiting is answered within the call that
 * received it.
 */
export class ClientConnection {
  readonly socket: Socket;
  onEnd: () => void = () => {};
  readonly #input = new LineReader();
  readonly #idle = new IdleState();
  readonly #output: ReplyWriter;
  readonly #interpreter: Interpreter;
  /** Set for the page, whose visitors must not get at this machine's files through its local socket. */
  isOnBehalfOfNetwork = false;
  /** True while the commands of a list run. */
  isInList = false;
  /** Set by a command that has put its write off until the end of the list. */
  beforeListEnds: (() => Promise<void> | undefined) | undefined;
  #list: CommandList | undefined;
  #releaseLock: Release | undefined;
  #busy = false;
  #closing = false;
  #hasEnded = false;
  #activeAtMs = 0;
  #timeout: NodeJS.Timeout | undefined;

  constructor(
    private readonly client: ClientSocket,
    private readonly limits: ClientLimits,
    private readonly editLock: EditLock,
    interpreterFor: (connection: ClientConnection) => Interpreter,
  ) {
    const socket = (this.socket = client.stream);
    this.#output = new ReplyWriter(client, () => this.#noteActivity());
    this.#interpreter = interpreterFor(this);
    client.onBytes = (bytes, length) => this.#receive(bytes, length);
    socket.on("end", () => this.#serve());
    socket.on("error", (error) => log.verbose(error.message));
    // A script may send its commands and hang up without reading. What has arrived is still carried out.
    socket.on("close", () => this.#serve());
    client.write(GREETING);
    this.#noteActivity();
  }

  /** Whether it came through a Unix socket. */
  get isLocal(): boolean {
    return this.client.isLocal && !this.isOnBehalfOfNetwork;
  }

  get peerUid(): number | undefined {
    return this.socket.destroyed ? undefined : peerUid(this.client.descriptor);
  }

  /** Makes the running command an `idle`: it has no reply until one of these changes. */
  startIdle(wanted: readonly Subsystem[]): void {
    this.#idle.wait(wanted);
  }

  /** The reply to an `idle` waits a turn, so that changes made in one go, as by a command list, are told together. */
  notify(subsystem: Subsystem): void {
    const hadNews = this.#idle.hasNews;
    this.#idle.add(subsystem);
    if (hadNews || !this.#idle.hasNews) return;
    setImmediate(() => {
      if (!this.#idle.hasNews) return;
      this.#output.write(this.#idle.finish());
      this.#output.flush();
      this.#noteActivity();
    });
  }

  /** Sends what has been answered so far, and hangs up. */
  close(): void {
    this.#closing = true;
    this.#output.flush();
    this.socket.destroySoon();
  }

  /** Hangs up at once, and drops what is waiting in either direction. */
  abort(): void {
    this.#closing = true;
    this.socket.destroy();
  }

  #end(): void {
    if (this.#hasEnded) return;
    this.#hasEnded = this.#closing = true;
    clearTimeout(this.#timeout);
    this.#interpreter.end();
    this.onEnd();
  }

  #receive(bytes: Buffer, length: number): void {
    if (this.#closing) return;
    this.#input.push(bytes, length);
    // Reading goes on for a while during a reply, for clients that send all their commands before they read.
    if (!this.#busy) this.#serve();
    else if (this.#input.waitingLength > this.limits.commandListBytes) this.socket.pause();
  }

  #serve(): void {
    if (this.#busy) return;
    this.#noteActivity();
    this.#output.startSlice(this.#activeAtMs);
    try {
      for (let line; !this.#closing && (line = this.#input.next()) !== undefined;) {
        const running = this.#accept(line);
        if (running) return this.#serveAfter(running);
        if (this.#input.waitingLength > 0 && this.#output.mustWait) return this.#serveAfter(this.#output.wait());
      }
    } catch (error) {
      log.warning(`closing a connection: ${messageOf(error)}`);
      this.close();
    }
    this.#output.flush();
    if (this.socket.destroyed) this.#end();
    else if (this.socket.writableNeedDrain) this.#serveAfter(this.#output.wait());
    else if (this.socket.readableEnded) this.close();
  }

  #serveAfter(running: Promise<unknown>): void {
    this.#busy = true;
    this.#output.flush();
    void running.then(() => {
      this.#busy = false;
      if (this.socket.isPaused()) this.socket.resume();
      this.#serve();
    });
  }

  /** Throws for a line that ends the connection. */
  #accept(line: string): Promise<unknown> | undefined {
    // This is also what keeps a web page from sending commands: HTTP's methods are in capitals.
    if (!(line >= "a" && line < "{")) throw new Error("a line does not begin with a command");
    noteWork(1);
    if (this.#list) return this.#addToList(this.#list, line);
    if (line === "noidle") {
      if (this.#idle.waiting) this.#output.write(this.#idle.finish());
    } else if (this.#idle.waiting) {
      throw new Error("a command other than noidle came during idle");
    } else if (line === "command_list_begin" || line === "command_list_ok_begin") {
      this.#list = { text: "", bytes: 0, editKinds: 0, separator: line === "command_list_begin" ? "" : "list_OK\n" };
    } else {
      const kinds = this.#editKindOf(line);
      const outcome = kinds ? this.#runEdit(line, kinds) : this.#run(line, 0, "OK\n");
      if (typeof outcome !== "boolean") return outcome;
    }
    return undefined;
  }

  #addToList(list: CommandList, line: string): Promise<void> | undefined {
    if (line === "command_list_end") {
      this.#list = undefined;
      return this.#runList(list);
    }
    if (line === "noidle" || commandName(line) === "idle") throw new Error("idle is not allowed in a command list");
    list.text += `${line}\n`;
    // A `password` in the list can allow edits that do not count as such yet.
    list.editKinds |= commandName(line) === "password" ? -1 : this.#editKindOf(line);
    list.bytes += Buffer.byteLength(line) + 1;
    if (list.bytes <= this.limits.commandListBytes) return undefined;
    throw new Error(`a command list is longer than max_command_list_size (${this.limits.commandListBytes} bytes)`);
  }

  async #runList({ text, separator, editKinds }: CommandList): Promise<void> {
    this.isInList = true;
    try {
      const locking = editKinds ? this.#lock(editKinds, true) : undefined;
      if (locking) await locking;
      let index = 0;
      for (let start = 0, end; (end = text.indexOf("\n", start)) >= 0; start = end + 1, index++) {
        if (this.#closing) return;
        const outcome = this.#run(text.slice(start, end), index, separator);
        if (!(typeof outcome === "boolean" ? outcome : await outcome) || this.#closing) return;
        const mustWait = index < UNBROKEN_COMMANDS - 1 ? this.#output.isFull : this.#output.mustWait;
        if (mustWait) await this.#output.wait();
      }
      const ending = this.beforeListEnds?.()?.then(
        () => "OK\n",
        (error: unknown) => ackLine(error, "playlistadd", index - 1),
      );
      this.#output.write(ending ? await ending : "OK\n");
    } finally {
      // What came before a command that failed still holds.
      if (this.beforeListEnds) await this.beforeListEnds()?.catch(() => {});
      [this.isInList, this.beforeListEnds] = [false, undefined];
      this.#unlock();
    }
  }

  #runEdit(line: string, kinds: number): boolean | Promise<boolean> {
    const run = (): boolean | Promise<boolean> => !this.#closing && this.#run(line, 0, "OK\n");
    const outcome = this.#lock(kinds, false)?.then(run) ?? run();
    if (typeof outcome !== "boolean") return outcome.finally(() => this.#unlock());
    this.#unlock();
    return outcome;
  }

  #editKindOf(line: string): number {
    const name = commandName(line);
    try {
      return name === undefined ? 0 : this.#interpreter.editKindOf(name, () => splitArguments(line, name.length));
    } catch {
      // A malformed line changes nothing, and gets its ACK when it is run.
      return 0;
    }
  }

  /** Gives a promise only if the lock has to be waited for. */
  #lock(kinds: number, isExclusive: boolean): Promise<void> | undefined {
    // Other clients must not depend on how fast this one reads.
    const onContention = (): void => this.#output.stopWaitingForClient(this.limits.outputBytes);
    const lock = this.editLock.acquire({ kinds, isExclusive, onContention });
    if (lock instanceof Promise) return lock.then((release) => void (this.#releaseLock = release));
    this.#releaseLock = lock;
    return undefined;
  }

  #unlock(): void {
    this.#releaseLock?.();
    this.#releaseLock = undefined;
    this.#output.resumeWaitingForClient();
  }

  /** Answers one command, and tells whether it succeeded. */
  #run(line: string, listIndex: number, success: string): boolean | Promise<boolean> {
    const name = commandName(line);
    if (name === undefined) {
      this.#fail(new BadRequest("unknown", "Invalid word character"), "", listIndex);
      this.close();
      return false;
    }
    try {
      const reply = this.#interpreter.execute(name, splitArguments(line, name.length));
      if (typeof reply === "object") return this.#runSlowly(reply, name, listIndex, success);
      if (!this.#idle.waiting) this.#output.write(reply ? reply + success : success);
      else if (this.#idle.hasNews) this.#output.write(this.#idle.finish());
      return true;
    } catch (error) {
      return this.#fail(error, name, listIndex);
    }
  }

  async #runSlowly(pending: Reply | Promise<Reply>, name: string, index: number, success: string): Promise<boolean> {
    try {
      const reply = await pending;
      if (typeof reply === "string") this.#output.write(reply);
      else if (reply) await this.#output.stream(reply);
      this.#output.write(success);
      return true;
    } catch (error) {
      return this.#fail(error, name, index);
    }
  }

  #fail(error: unknown, name: string, listIndex: number): false {
    if (!(error instanceof CommandError)) log.warning(`${name}: ${messageOf(error)}`);
    this.#output.write(ackLine(error, name, listIndex));
    return false;
  }

  /** Only notes the time, as moving a timer for every command would cost more than the command. */
  #noteActivity(): void {
    this.#activeAtMs = monotonicMs();
    if (!this.socket.destroyed) this.#timeout ??= this.#checkTimeoutIn(this.limits.timeoutSeconds);
  }

  #checkTimeoutIn(seconds: number): NodeJS.Timeout {
    return setTimeout(() => {
      this.#timeout = undefined;
      if (!this.#closing && !this.#output.stalled && (this.#idle.waiting || this.#busy)) return;
      const leftSeconds = this.limits.timeoutSeconds - (monotonicMs() - this.#activeAtMs) / 1000;
      if (leftSeconds > 0) this.#timeout = this.#checkTimeoutIn(leftSeconds);
      else this.abort();
    }, seconds * 1000);
  }
}
