import type { Socket } from "node:net";
import { type Holder, replyBudget, requestBudget, type Share, SMALL_BYTES } from "../base/budget.js";
import type { Subsystem } from "../base/changes.js";
import { CommandError, messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import { monotonicMs } from "../base/timeout.js";
import { noteWork } from "../base/v8-flags.js";
import { peerUid } from "../native/socket.js";
import { ackLine, BadRequest } from "./ack.js";
import type { ClientSocket } from "./client-socket.js";
import { CommandList } from "./command-list.js";
import { ALL_EDIT_KINDS, type EditLock, type Release } from "./edit-lock.js";
import { IdleState } from "./idle.js";
import { LineReader } from "./line-reader.js";
import type { Reply } from "./reply.js";
import { ReplyWriter } from "./reply-writer.js";
import type { ClientLimits } from "./settings.js";
import { commandName, splitArguments } from "./tokenizer.js";

const GREETING = "OK MPD 0.24.0\n";
/** So many commands of a list run without a break for other clients, whose reads then see a short list as one change. */
const UNBROKEN_COMMANDS = 16;
/** So many characters of requests may always wait behind a reply. Each may take two bytes. */
const FEW_WAITING = SMALL_BYTES / 4;
const log = logFor("client");

/** Gives one client's commands their meaning. */
export interface Interpreter {
  execute(name: string, args: string[]): Reply | Promise<Reply>;
  /** Which of `editKinds` the command would change, or 0. Those must not change within another client's list. */
  editKindOf(name: string, args: () => readonly string[]): number;
  /** The client has gone. */
  end(): void;
}

/**
 * One client's conversation. Commands run in order, and one that needs no waiting is answered within the call that
 * received it.
 */
export class ClientConnection implements Holder {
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
  /** When the list that is being sent last grew by a block. */
  #listGrewAtMs = 0;
  #listShare: Share | undefined;
  #waitingShare: Share | undefined;
  /** What the running command has reserved. */
  readonly #commandShares: Share[] = [];
  #hasLargeShare = false;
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
    const socket = client.stream;
    this.socket = socket;
    this.#output = new ReplyWriter(client, this, () => {
      this.#noteActivity();
      this.#paceReading();
    });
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

  get waitingSinceMs(): number | undefined {
    return this.#output.stalledSinceMs ?? (this.#list && !this.#busy ? this.#listGrewAtMs : undefined);
  }

  reclaim(): void {
    if (!this.socket.destroyed) log.warning("closing a connection: it holds memory that other clients need");
    this.abort();
  }

  /**
   * Reserves memory until the running command's reply has been sent. Gives a promise only if it has to be waited for.
   * A command that has a large share does not wait for another, since two that did could block each other.
   */
  reserve(bytes: number): Share | Promise<Share> {
    if (this.#hasLargeShare) return this.noteHeld(bytes);
    const taken = replyBudget.take(bytes, this);
    return taken instanceof Promise ? taken.then((share) => this.#keep(share, bytes)) : this.#keep(taken, bytes);
  }

  /** The same, for memory that is in use already. */
  noteHeld(bytes: number): Share {
    return this.#keep(replyBudget.takeAnyway(bytes, this), bytes);
  }

  #keep(share: Share, bytes: number): Share {
    this.#commandShares.push(share);
    this.#hasLargeShare ||= bytes > SMALL_BYTES;
    return share;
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
    this.#hasEnded = true;
    this.#closing = true;
    clearTimeout(this.#timeout);
    this.#list = undefined;
    this.#listShare?.release();
    this.#waitingShare?.release();
    this.#interpreter.end();
    this.onEnd();
  }

  #receive(bytes: Buffer, length: number): void {
    if (this.#closing) return;
    this.#input.push(bytes, length);
    if (this.#busy) this.#paceReading();
    // A full buffer means that more is coming, and Node would go on reading it with no turn for others.
    else if (length === bytes.length || replyBudget.wasOverdrawn) this.#serveAfter(this.#output.wait());
    else this.#serve();
  }

  /** Reading goes on for a while behind an unread reply, for clients that send all their commands before they read. */
  #paceReading(): void {
    const { waitingLength } = this.#input;
    const mostLength = this.limits.commandListBytes;
    if (waitingLength <= FEW_WAITING) {
      this.#waitingShare?.release();
      this.#waitingShare = undefined;
    } else if (this.#output.stalledSinceMs !== undefined) {
      this.#waitingShare ??= requestBudget.tryTake(2 * mostLength, this);
    }
    if (waitingLength > (this.#waitingShare ? mostLength : FEW_WAITING)) this.socket.pause();
    else if (this.socket.isPaused()) this.socket.resume();
  }

  #serve(): void {
    if (this.#busy) return;
    this.#noteActivity();
    this.#output.startSlice(this.#activeAtMs);
    try {
      while (!this.#closing) {
        const line = this.#input.next();
        if (line === undefined) break;
        const running = this.#accept(line);
        if (running) return this.#serveAfter(running);
        if (this.#input.waitingLength > 0 && this.#output.mustWait) return this.#serveAfter(this.#output.wait());
      }
    } catch (error) {
      log.warning(`closing a connection: ${messageOf(error)}`);
      this.close();
    }
    this.#output.flush();
    this.#paceReading();
    if (this.socket.destroyed) this.#end();
    else if (this.socket.writableNeedDrain) this.#serveAfter(this.#output.wait());
    else if (this.socket.readableEnded) this.close();
  }

  #serveAfter(running: Promise<unknown>): void {
    this.#busy = true;
    this.#output.flush();
    this.#paceReading();
    void running.then(() => {
      this.#busy = false;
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
      this.#list = new CommandList(line === "command_list_begin" ? "" : "list_OK\n");
      this.#listGrewAtMs = this.#activeAtMs;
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
    if (list.add(line)) this.#listGrewAtMs = this.#activeAtMs;
    // A `password` in the list can allow edits that do not count as such yet.
    list.editKinds |= commandName(line) === "password" ? ALL_EDIT_KINDS : this.#editKindOf(line);
    if (list.bytes > this.limits.commandListBytes) {
      throw new Error(`a command list is longer than max_command_list_size (${this.limits.commandListBytes} bytes)`);
    }
    return list.bytes > SMALL_BYTES && !this.#listShare ? this.#makeRoomForList() : undefined;
  }

  /** It takes room for the longest list at once: half-sent lists that all waited for more would never end. */
  async #makeRoomForList(): Promise<void> {
    const bytes = this.limits.commandListBytes;
    this.#listShare = this.#waitingShare
      ? requestBudget.takeAnyway(bytes, this)
      : await requestBudget.take(bytes, this);
    this.#listGrewAtMs = monotonicMs();
  }

  async #runList(list: CommandList): Promise<void> {
    const { separator, editKinds } = list;
    this.isInList = true;
    try {
      const locking = editKinds ? this.#lock(editKinds, true) : undefined;
      if (locking) await locking;
      let index = 0;
      for (const line of list.lines()) {
        if (this.#closing) return;
        const outcome = this.#run(line, index, separator);
        const hasSucceeded = typeof outcome === "boolean" ? outcome : await outcome;
        if (!hasSucceeded || this.#closing) return;
        const mustWait = index < UNBROKEN_COMMANDS - 1 ? this.#output.isFull : this.#output.mustWait;
        if (mustWait) await this.#output.wait();
        index++;
      }
      const ending = this.beforeListEnds?.()?.then(
        () => "OK\n",
        (error: unknown) => ackLine(error, "playlistadd", index - 1),
      );
      this.#output.write(ending ? await ending : "OK\n");
    } finally {
      // What came before a command that failed still holds.
      if (this.beforeListEnds) await this.beforeListEnds()?.catch(() => {});
      this.isInList = false;
      this.beforeListEnds = undefined;
      this.#listShare?.release();
      this.#listShare = undefined;
      this.#unlock();
    }
  }

  #runEdit(line: string, kinds: number): boolean | Promise<boolean> {
    const run = (): boolean | Promise<boolean> => (this.#closing ? false : this.#run(line, 0, "OK\n"));
    const locking = this.#lock(kinds, false);
    const outcome = locking ? locking.then(run) : run();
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
    if (lock instanceof Promise) {
      return lock.then((release) => {
        this.#releaseLock = release;
      });
    }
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
    } finally {
      for (const share of this.#commandShares.splice(0)) share.release();
      this.#hasLargeShare = false;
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
      const isStalled = this.#output.stalledSinceMs !== undefined;
      if (!this.#closing && !isStalled && (this.#idle.waiting || this.#busy)) return;
      const leftSeconds = this.limits.timeoutSeconds - (monotonicMs() - this.#activeAtMs) / 1000;
      if (leftSeconds > 0) this.#timeout = this.#checkTimeoutIn(leftSeconds);
      else this.abort();
    }, seconds * 1000);
  }
}
