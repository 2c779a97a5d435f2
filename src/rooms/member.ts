import { Backoff } from "../base/backoff.js";
import { Wakeup } from "../base/concurrency.js";
import { CommandError, messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import { MpdConnection } from "../mpd-client/connection.js";
import { MpdAck, type MpdAddress, MpdConnectionError } from "../mpd-client/errors.js";
import { quoted, valuesOf } from "../mpd-client/replies.js";

export const HEARTBEAT_MS = 1000;
const MOST_ADDRESSES = 16;
const log = logFor("rooms");

/** A fault of another room, in words about a room and not about a file server. */
export function roomError(name: string, error: unknown): CommandError {
  if (error instanceof MpdConnectionError && error.fault === "password")
    return new CommandError("password", `"${name}" refuses that password`);
  if (error instanceof MpdConnectionError && error.fault === "throttled")
    return new CommandError("password", `"${name}" has had ${error.problem}`);
  if (error instanceof MpdConnectionError) return new CommandError("system", `"${name}" does not answer`);
  if (error instanceof MpdAck && error.reason === "permission")
    return new CommandError("permission", `"${name}" needs its password`);
  const reason = error instanceof MpdAck && error.reason === "exists" ? "exists" : "system";
  return new CommandError(reason, `"${name}": ${messageOf(error)}`);
}

export interface Leader {
  readonly name: string;
  /** Where the room is now. It may come back from an outage under another address. */
  address(): MpdAddress;
  /** The arguments of `follow` that are the same for all rooms. */
  news(): readonly (string | number)[];
  /** The room may connect to the stream from these addresses, and no longer from others. */
  admit(addresses: readonly string[]): void;
  onChange(): void;
  onLeft(): void;
}

/**
 * The leader's hold on one other room. It sends that room `follow` every second: the room plays the group's stream
 * while those come. A room that is out of reach is called again until it is back, and one that says no has left.
 */
export class Member {
  volume: number | undefined;
  isAway = false;
  /** Where it was last reached. */
  address: MpdAddress | undefined;
  readonly #closing = new AbortController();
  readonly #wakeup = new Wakeup();
  /** Those who wait for the outcome of the next call. */
  readonly #askers: ((isMember: boolean) => void)[] = [];
  #connection: MpdConnection | undefined;
  #wantedVolume: number | undefined;

  constructor(
    public name: string,
    private readonly leader: Leader,
  ) {}

  /** Rejects with the room's reason if it cannot be taken into the group. */
  async start(): Promise<void> {
    try {
      await this.#connect();
      await this.#beat();
    } catch (error) {
      this.close();
      throw roomError(this.name, error);
    }
    this.#keepUp().catch(() => {});
  }

  /** A room that is away gets it when it is back. */
  setVolume(percent: number): void {
    this.volume = percent;
    this.#wantedVolume = percent;
    this.#wakeup.wake();
  }

  /** Calls the room at once, as it may have left since the last call. One that is out of reach is still a member. */
  isStillMember(): Promise<boolean> {
    if (this.#closing.signal.aborted) return Promise.resolve(false);
    return new Promise((resolve) => {
      this.#askers.push(resolve);
      this.#wakeup.wake();
    });
  }

  close(): void {
    this.#closing.abort();
    for (const answer of this.#askers.splice(0)) answer(false);
    this.#connection?.close();
    this.leader.admit([]);
  }

  /** Gives who keeps the room busy, if anybody does. */
  async #connect(): Promise<string | undefined> {
    const address = this.leader.address();
    this.address = address;
    const connection = new MpdConnection(address);
    this.#connection = connection;
    await connection.greet();
    const { text, fields } = await connection.exchange("follow\n");
    // A room with several addresses may call back from any of them.
    this.leader.admit([address.host, ...valuesOf(text, "address").slice(0, MOST_ADDRESSES)]);
    return fields.get("busy");
  }

  async #beat(): Promise<void> {
    const wanted = this.#wantedVolume;
    const words = [...this.leader.news()];
    if (wanted !== undefined) words.push(wanted);
    const reply = await this.#connection?.exchange(`follow ${words.map((word) => quoted(String(word))).join(" ")}\n`);
    if (this.#wantedVolume !== wanted) return;
    const volume = reply?.fields.has("volume") ? Number(reply.fields.get("volume")) : undefined;
    const hasChanged = this.isAway || volume !== this.volume;
    this.#wantedVolume = undefined;
    this.volume = volume;
    this.isAway = false;
    if (hasChanged) this.leader.onChange();
  }

  /** Somebody may have put other music on while the room was cut off. */
  async #reconnect(): Promise<void> {
    const busy = await this.#connect();
    if (busy !== undefined && busy !== this.leader.name) throw new MpdAck("system", "it plays other music", 0);
  }

  async #keepUp(): Promise<void> {
    const { signal } = this.#closing;
    const backoff = new Backoff(250, 2000);
    for (;;) {
      const hasNews = this.#askers.length > 0 || (!this.isAway && this.#wantedVolume !== undefined);
      if (!hasNews) await this.#wakeup.next(signal, this.isAway ? backoff.nextDelayMs() : HEARTBEAT_MS);
      const askerCount = this.#askers.length;
      try {
        if (this.isAway) await this.#reconnect();
        await this.#beat();
        backoff.reset();
      } catch (error) {
        this.#connection?.close();
        signal.throwIfAborted();
        const hasLeft = !(error instanceof MpdConnectionError) || error.fault === "password";
        if (hasLeft || !this.isAway) log.notice(roomError(this.name, error).message);
        if (hasLeft) {
          this.close();
          return this.leader.onLeft();
        }
        if (!this.isAway) this.leader.onChange();
        this.isAway = true;
      }
      for (const answer of this.#askers.splice(0, askerCount)) answer(true);
    }
  }
}
