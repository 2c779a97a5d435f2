import { Backoff } from "../base/backoff.js";
import { Wakeup } from "../base/concurrency.js";
import { CommandError, messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import { MpdConnection } from "../mpd-client/connection.js";
import { MpdAck, type MpdAddress, MpdConnectionError } from "../mpd-client/errors.js";
import { quoted, valuesOf } from "../mpd-client/replies.js";
import { type Ceiling, volumeBelow, volumeIn } from "./hand-over.js";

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
  /** How loud the room may be as it joins. */
  ceiling(): Ceiling;
  isMuted(): boolean;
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
  maxVolume = 100;
  /** By a mute of its own. */
  isMuted = false;
  isAway = false;
  /** Where it was last reached. */
  address: MpdAddress | undefined;
  readonly #closing = new AbortController();
  readonly #wakeup = new Wakeup();
  /** Those who wait for the outcome of the next call. */
  readonly #askers: ((isMember: boolean) => void)[] = [];
  #connection: MpdConnection | undefined;
  #wantedVolume: number | undefined;
  #wasToldMuted = false;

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
    // The group may have been turned down while the room was starting.
    const lower = volumeBelow({ ...this.leader.ceiling(), allowsFixed: true }, this.volume);
    if (lower !== undefined) this.setVolume(lower);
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

  /** Tells the room at once if the group has been muted or unmuted. */
  noteMute(): void {
    if (this.#hasLevelNews) this.#wakeup.wake();
  }

  close(): void {
    this.#closing.abort();
    for (const answer of this.#askers.splice(0)) answer(false);
    this.#connection?.close();
    this.leader.admit([]);
  }

  get #hasLevelNews(): boolean {
    return !this.isAway && (this.#wantedVolume !== undefined || this.leader.isMuted() !== this.#wasToldMuted);
  }

  /** Gives who keeps the room busy, if anybody does. */
  async #connect(): Promise<string | undefined> {
    const address = this.leader.address();
    this.address = address;
    const connection = new MpdConnection(address);
    this.#connection = connection;
    await connection.greet();
    const { text, fields } = await connection.exchange("follow\n");
    // A room that comes back may have been turned up meanwhile. If it has a fixed level, it had that before.
    const { volume, allowsFixed } = this.leader.ceiling();
    this.#wantedVolume ??= volumeBelow({ volume, allowsFixed: allowsFixed || this.isAway }, volumeIn(fields));
    // A room with several addresses may call back from any of them.
    this.leader.admit([address.host, ...valuesOf(text, "address").slice(0, MOST_ADDRESSES)]);
    return fields.get("busy");
  }

  async #beat(): Promise<void> {
    const wanted = this.#wantedVolume;
    const words = [...this.leader.news()];
    this.#wasToldMuted = this.leader.isMuted();
    if (this.#wasToldMuted) words.push(wanted ?? "", 1);
    else if (wanted !== undefined) words.push(wanted);
    const reply = await this.#connection?.exchange(`follow ${words.map((word) => quoted(String(word))).join(" ")}\n`);
    if (this.#wantedVolume !== wanted) return;
    const volume = volumeIn(reply?.fields);
    const isMuted = reply?.fields.has("mute") ?? false;
    const hasChanged = this.isAway || volume !== this.volume || isMuted !== this.isMuted;
    this.maxVolume = Number(reply?.fields.get("max_volume") ?? 100);
    this.isMuted = isMuted;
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
      const hasNews = this.#askers.length > 0 || this.#hasLevelNews;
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
