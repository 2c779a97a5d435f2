// What the other rooms play. They are watched from the page's process, so only while somebody has the page open.
import { Backoff } from "../../base/backoff.js";
import { Wakeup } from "../../base/concurrency.js";
import { ignoreTimeout, monotonicMs, within } from "../../base/timeout.js";
import { withClient } from "../../mpd-client/client.js";
import { MpdConnection } from "../../mpd-client/connection.js";
import { MpdAck, type MpdAddress } from "../../mpd-client/errors.js";
import { nowPlaying, type NowPlaying } from "../../mpd-client/now-playing.js";
import { type House, houseOf } from "../../mpd-client/rooms.js";

/** A leader that takes longer to be heard from must not hold up this room's page. */
const FIRST_LOOK_MS = 1000;
/** A burst of changes is looked at once. */
const GATHER_MS = 50;

export interface RoomView {
  readonly address: MpdAddress;
  readonly now: NowPlaying;
  readonly house: House | undefined;
  readonly seenAtMs: number;
}

class Neighbour {
  /** Undefined while the room is out of reach, or lets nobody look without its password. */
  view: RoomView | undefined;
  readonly firstLook: Promise<void>;
  readonly #closing = new AbortController();
  #connection: MpdConnection | undefined;

  constructor(
    readonly address: MpdAddress,
    onChange: () => void,
  ) {
    this.firstLook = new Promise((resolve) => {
      const show = (view: RoomView | undefined): void => {
        if (view !== this.view) onChange();
        this.view = view;
        resolve();
      };
      this.#watch(show).catch(() => {});
    });
  }

  close(): void {
    this.#closing.abort();
    this.#connection?.close();
  }

  async #watch(show: (view: RoomView | undefined) => void): Promise<void> {
    const rest = (ms: number): Promise<void> => new Wakeup().next(this.#closing.signal, ms);
    const backoff = new Backoff(500, 10_000);
    for (;;) {
      const connection = new MpdConnection({ ...this.address, keepalive: true });
      this.#connection = connection;
      try {
        await connection.greet();
        for (;;) {
          show(await this.#look());
          await connection.exchangePatiently("idle player playlist options output mixer\n");
          backoff.reset();
          await rest(GATHER_MS);
        }
      } catch (error) {
        connection.close();
        show(undefined);
        if (error instanceof MpdAck) return;
        await rest(backoff.nextDelayMs());
      }
    }
  }

  #look(): Promise<RoomView> {
    return withClient(this.address, async (room) => {
      const house = await houseOf(room);
      return { address: this.address, house, now: await nowPlaying(room), seenAtMs: monotonicMs() };
    });
  }
}

export class Neighbours {
  readonly #byName = new Map<string, Neighbour>();

  constructor(private readonly onChange: () => void) {}

  viewOf(name: string): RoomView | undefined {
    return this.#byName.get(name)?.view;
  }

  /** Watches the rooms of this house from now on. Gives the leader that this room follows, if that can be seen. */
  async watch(house: House | undefined): Promise<RoomView | undefined> {
    const addresses = new Map(house?.rooms.map(({ name, address }) => [name, address]));
    for (const [name, neighbour] of this.#byName) {
      if (JSON.stringify(addresses.get(name)) === JSON.stringify(neighbour.address)) continue;
      neighbour.close();
      this.#byName.delete(name);
    }
    for (const [name, address] of addresses) {
      if (address && !this.#byName.has(name)) this.#byName.set(name, new Neighbour(address, this.onChange));
    }
    const leader = house?.leader === undefined ? undefined : this.#byName.get(house.leader);
    if (leader) await within(FIRST_LOOK_MS, leader.firstLook).catch(ignoreTimeout);
    return leader?.view;
  }
}
