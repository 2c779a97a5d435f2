import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { Mutex } from "../base/concurrency.js";
import { CommandError, messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import { hidePasswords } from "../base/passwords.js";
import { within } from "../base/timeout.js";
import { lookUpHost } from "../discovery/lookup.js";
import { addressFacing } from "../discovery/networks.js";
import type { InputHost } from "../inputs/host.js";
import { addressOf, withClient } from "../mpd-client/client.js";
import type { MpdAddress } from "../mpd-client/errors.js";
import { houseOf, isOfThirdRoom, switchRoom } from "../mpd-client/rooms.js";
import type { RoomOutput } from "../player/output-set.js";
import type { Song } from "../song/song.js";
import { tagValues, withoutControls } from "../song/tags.js";
import { Calls } from "./calls.js";
import { RoomDirectory } from "./directory.js";
import { Follower } from "./follower.js";
import { Group } from "./group.js";
import { HEARTBEAT_MS, Member, roomError } from "./member.js";
import { moveMusic } from "./move.js";
import { Arrivals, Departures } from "./move-undo.js";
import type { SnapcastServer } from "./snapclient.js";

const LEADER_SILENT_MS = 4 * HEARTBEAT_MS;
const SNAPCAST_PORT = 1704;
const CONNECT_MS = 3000;
const MOST_NUMBERS = 256;
const log = logFor("rooms");

/** What a leader says with each `follow`. */
export interface Call {
  readonly leader: string;
  readonly port: number;
  /** A first call names it only while it plays. */
  readonly song: Song | undefined;
  readonly isMuted: boolean;
}

/** This room among the others: alone, leading a group, or following one. The others are outputs of its partition. */
export class Rooms {
  readonly arrivals: Arrivals;
  readonly departures: Departures;
  readonly #directory: RoomDirectory;
  readonly #members = new Map<string, Member>();
  /** Each is good for one try at taking that room into the group. */
  readonly #passwords = new Map<string, string>();
  /** Rooms that may play at their fixed level, likewise for one try. */
  readonly #allowedFixed = new Set<string>();
  /** The leaders' connections. One stays here after its follower has ended, so that it is told. */
  readonly #calls = new WeakMap<Socket, { follower: Follower; watchdog: NodeJS.Timeout }>();
  readonly #mutex = new Mutex();
  readonly #unobserve: () => void;
  readonly #unobserveMute: () => void;
  #group: Group | undefined;
  /** Whoever ends the group waits for these, and so ends theirs too. */
  readonly #ownCalls = new Calls();
  /** Held while this room is being taken into another's group. */
  readonly #joining = new Mutex();
  #isMoving = false;
  #follower: Follower | undefined;
  /** The addresses of a room that this one has asked to join, which therefore needs no password. */
  #invited: readonly string[] = [];

  constructor(private readonly host: InputHost) {
    this.arrivals = new Arrivals(host.partition);
    this.departures = new Departures(host.partition);
    this.#directory = new RoomDirectory(host.tcpPort, () => this.#listRooms());
    this.#unobserveMute = host.observe("mixer", () => {
      for (const member of this.#members.values()) member.noteMute();
    });
    this.#unobserve = host.observe("output", () => {
      if (this.#group) this.#mutex.run(() => this.#group?.followDac()).catch((error) => log.error(messageOf(error)));
    });
  }

  get name(): string {
    return this.#directory.ownName ?? this.host.name;
  }

  get leader(): string | undefined {
    return this.#follower?.hasEnded === false ? this.#follower.leader : undefined;
  }

  get isLeading(): boolean {
    return this.#members.size > 0 || this.#ownCalls.areUnderWay;
  }

  /** Whether a client at that address may call this room into a group, whatever its permissions. */
  expects(socket: Socket): boolean {
    return this.#calls.has(socket) || this.#invited.includes(peerOf(socket));
  }

  /** A leader whose room has left has no say in it any more. */
  refuseIfLeft(socket: Socket): void {
    if (this.#calls.get(socket)?.follower.hasEnded) throw new CommandError("player-sync", "it has left the group");
  }

  /** Whether the caller is the one room that this one is calling. Following it then ends no group. */
  isCalledBack(socket: Socket, leader: string): boolean {
    const isThatRoom = this.#directory.named(leader)?.addresses.includes(peerOf(socket)) ?? false;
    return isThatRoom && this.#members.size === 0 && this.#ownCalls.areAllTo(leader);
  }

  /** Of two rooms that call at once, only one may go on. */
  refuseIfCallingFirst(socket: Socket, { leader, song }: Call): void {
    if (this.#calls.has(socket)) return;
    const own = { name: this.name, isPlaying: Boolean(this.#firstNews()[0]) };
    this.#ownCalls.refuseIfFirst(own, { name: leader, isPlaying: song !== undefined });
  }

  /** Where a room takes MPD's protocol, if this one may call it. */
  reachable(name: string): MpdAddress | undefined {
    try {
      return this.#addressOf(name, undefined);
    } catch {
      return undefined;
    }
  }

  /** The first call on a connection takes this room into the caller's group, and the later ones keep it there. */
  async follow(socket: Socket, { leader, port, song, isMuted }: Call): Promise<void> {
    let call = this.#calls.get(socket);
    if (!call) {
      const follower = await this.#follow(leader, { host: peerOf(socket), port }, isMuted);
      const watchdog = setTimeout(() => socket.destroy(), LEADER_SILENT_MS);
      const onClose = (): void => {
        clearTimeout(watchdog);
        void follower.end();
      };
      if (socket.destroyed) onClose();
      socket.once("close", onClose);
      call = { follower, watchdog };
      this.#calls.set(socket, call);
    }
    this.refuseIfLeft(socket);
    call.watchdog.refresh();
    call.follower.leader = withoutControls(leader);
    call.follower.setGroupMuted(isMuted);
    if (song) call.follower.show(song);
  }

  /** Joins another room's group, or any Snapcast server, given as HOST or HOST:PORT. */
  async join(name: string, password: string | undefined): Promise<void> {
    await this.#directory.search();
    const room = this.#directory.named(name);
    if (!room) {
      await this.#follow(name, await snapcastServerAt(name));
      return;
    }
    const itsLeader = await this.#askToBeCalled(room.name, password);
    // The password was meant for the room that was named, and goes to no other.
    if (itsLeader === undefined || itsLeader === this.name) return;
    if (!this.#directory.named(itsLeader)) await this.#follow(itsLeader, await snapcastServerAt(itsLeader));
    else await this.#askToBeCalled(itsLeader, undefined);
  }

  /** A room that itself follows is not asked. Then this gives its leader. */
  async #askToBeCalled(name: string, password: string | undefined): Promise<string | undefined> {
    const address = this.#addressOf(name, password);
    this.#invited = this.#directory.named(name)?.addresses ?? [];
    try {
      return await withClient(address, async (room) => {
        const leader = (await houseOf(room))?.leader;
        if (leader !== undefined) return leader;
        // Whoever asks here knows that this room has no volume.
        if (this.host.partition.outputs.ownVolume === undefined) await room.execute(["roomallow", this.name]);
        await switchRoom(room, this.name, true);
        return undefined;
      });
    } catch (error) {
      throw roomError(name, error);
    } finally {
      this.#invited = [];
    }
  }

  /** The next try at grouping that room, or at moving the music there, goes on even if it has no volume. */
  allowFixedLevel(name: string): void {
    const room = this.#directory.named(name);
    if (!room) throw new CommandError("missing", `no room is named "${name}"`);
    this.#allowedFixed.add(room.name);
  }

  /** Leaves a group, or ends the one that this room leads. */
  async leave(): Promise<void> {
    await this.#follower?.end();
    await this.#mutex.run(() => this.#endGroup());
  }

  async move(name: string, password: string | undefined): Promise<void> {
    if (!this.#directory.named(name)) await this.#directory.search();
    const address = this.#addressOf(name, password);
    if (this.leader !== undefined) throw new CommandError("system", `the music here is that of "${this.leader}"`);
    if (this.#isMoving) throw new CommandError("system", "the music is already being moved");
    this.#isMoving = true;
    const allowsFixed = this.#allowedFixed.delete(this.#directory.named(name)?.name ?? name);
    const ceiling = { volume: this.host.partition.outputs.volume, allowsFixed };
    try {
      await this.leave();
      await withClient(address, (room) => moveMusic(this.host.partition, room, this.name, ceiling));
    } catch (error) {
      const { reason, message } = roomError(name, error);
      throw new CommandError(reason, `the music stays here: ${message}`);
    } finally {
      this.#isMoving = false;
    }
    this.departures.note(this.#directory.named(name)?.name ?? name);
  }

  async undoMove(password: string | undefined): Promise<void> {
    const name = this.departures.to;
    if (name === undefined) throw new CommandError("missing", "there is no move to undo");
    const address = this.#addressOf(name, password);
    await withClient(address, (room) => this.departures.undo(this.name, room)).catch((error: unknown) => {
      throw roomError(name, error);
    });
  }

  /** Takes a new `zeroconf_name`. A group goes on. */
  rename(namePattern: string): void {
    if (namePattern === this.host.namePattern) return;
    this.host.namePattern = namePattern;
    this.#directory.ownName = undefined;
  }

  async stop(): Promise<void> {
    this.#unobserve();
    this.#unobserveMute();
    this.arrivals.forget();
    this.departures.forget();
    await Promise.all([this.#directory.stop(), this.#follower?.end()]);
    await this.#mutex.run(() => this.#endGroup());
    this.host.partition.outputs.rooms.length = 0;
    this.#notify();
  }

  #follow(leader: string, server: SnapcastServer, isMuted = false): Promise<Follower> {
    this.#ownCalls.giveWayTo(leader);
    return this.#joining.run(async () => {
      await this.leave();
      const follower = new Follower(this.host, withoutControls(leader), server, isMuted);
      this.#follower = follower;
      await follower.started;
      return follower;
    });
  }

  #addressOf(name: string, password: string | undefined): MpdAddress {
    const room = this.#directory.named(name);
    if (!room) throw new CommandError("missing", `no room is named "${name}"`);
    const host = room.addresses[0] ?? room.host;
    return { ...addressOf(host, room.port, password), localAddress: addressFacing(host, this.host.boundAddresses) };
  }

  /** Has a room play what this one plays. If that is another room's music, it is that room which calls. */
  async #call(name: string): Promise<void> {
    const password = this.#passwords.get(name);
    this.#passwords.delete(name);
    const allowsFixed = this.#allowedFixed.delete(name);
    await this.#joining.run(() => {});
    const { leader } = this;
    if (leader === undefined)
      return this.#ownCalls.make(name, (signal) => this.#add(name, password, allowsFixed, signal));
    if (leader === name) return;
    if (this.#follower?.server.isForeign)
      throw new CommandError("system", `the music here is that of "${leader}"; have "${name}" join that server`);
    const address = this.#addressOf(leader, undefined);
    await withClient(address, async (room) => {
      if (allowsFixed) await room.execute(["roomallow", name]);
      await switchRoom(room, name, true, password);
    }).catch((error: unknown) => {
      throw isOfThirdRoom(error, name) ? error : roomError(leader, error);
    });
  }

  #add(name: string, password: string | undefined, allowsFixed: boolean, signal: AbortSignal): Promise<void> {
    return this.#mutex.run(async () => {
      signal.throwIfAborted();
      if (await this.#members.get(name)?.isStillMember()) return;
      let address = this.#addressOf(name, password);
      this.#members.delete(name);
      await this.#follower?.end();
      this.#group ??= await Group.start(this.host);
      const group = this.#group;
      const member: Member = new Member(name, {
        name: this.name,
        address: () => {
          if (this.#directory.named(member.name)) address = this.#addressOf(member.name, password);
          return address;
        },
        news: () => {
          const song = this.#members.has(member.name) ? this.#nowPlaying() : this.#firstNews();
          return [group.gate.port, this.name, ...song];
        },
        ceiling: () => ({ volume: this.host.partition.outputs.volume, allowsFixed }),
        isMuted: () => this.host.partition.outputs.isMuted,
        admit: (addresses) => group.gate.admit(member, addresses),
        onChange: () => {
          if (member.isAway) void this.#directory.search();
          this.#notify();
        },
        onLeft: () => void this.#remove(member.name, member),
      });
      signal.addEventListener("abort", () => member.close());
      try {
        signal.throwIfAborted();
        await member.start();
        this.#members.set(name, member);
        await group.takeSound();
      } catch (error) {
        member.close();
        this.#members.delete(name);
        if (this.#members.size === 0) await this.#endGroup();
        throw error;
      }
      this.#notify();
    });
  }

  /** With `leaver`, a room that has meanwhile been taken in anew stays. */
  #remove(name: string, leaver?: Member): Promise<void> {
    return this.#mutex.run(() => {
      const member = this.#members.get(name);
      if (leaver && leaver !== member) return;
      if (member && this.#members.size === 1) return this.#endGroup();
      member?.close();
      this.#members.delete(name);
      return this.#notify();
    });
  }

  async #endGroup(): Promise<void> {
    const group = this.#group;
    this.#group = undefined;
    await group?.end(() => {
      for (const member of this.#members.values()) member.close();
      this.#members.clear();
    });
    if (group) this.#notify();
  }

  #firstNews(): string[] {
    const { playback } = this.host.partition;
    const isPlaying = playback.state === "play" || playback.guest !== undefined;
    return this.#nowPlaying().map((word) => (isPlaying ? word : ""));
  }

  #nowPlaying(): string[] {
    const { playback, queue, transport } = this.host.partition;
    const id = transport.playingId;
    const { uri = "", tags = "" } = playback.guest?.song ?? (id === undefined ? {} : queue.song(id));
    const values = (["Title", "Artist", "Album"] as const).map((tag) => tagValues(tags, tag).join(", ").slice(0, 300));
    return [uri.length > 1000 ? "" : hidePasswords(uri), ...values];
  }

  #notify(): void {
    this.host.partition.notify("output");
    this.host.partition.notify("mixer");
  }

  /** A room keeps its number while it is away, so that a client with an old list cannot switch another. */
  #listRooms(): void {
    this.#followRenamedMembers();
    const { rooms } = this.host.partition.outputs;
    for (const name of this.#directory.names) {
      if (rooms.length < MOST_NUMBERS && !rooms.some((room) => room.name === name)) rooms.push(this.#outputFor(name));
    }
    this.host.partition.notify("output");
  }

  /** A member whose name has gone, while another has come at its address, is the same room. */
  #followRenamedMembers(): void {
    for (const member of [...this.#members.values()]) {
      if (!member.address || this.#directory.named(member.name)) continue;
      const name = this.#directory.nameAt(member.address.host, member.address.port);
      if (name === undefined || this.#members.has(name)) continue;
      this.#members.delete(member.name);
      this.#members.set(name, member);
      member.name = name;
    }
  }

  #outputFor(name: string): RoomOutput {
    const member = (): Member | undefined => this.#members.get(name);
    return {
      name,
      state: () => {
        const grouped = member();
        if (grouped) return grouped.isAway ? "away" : "grouped";
        return this.#directory.named(name) ? "free" : "gone";
      },
      volume: () => member()?.volume,
      maxVolume: () => member()?.maxVolume ?? 100,
      isMuted: () => member()?.isMuted ?? false,
      setVolume: (percent) => member()?.setVolume(percent),
      setEnabled: (enabled) => (enabled ? this.#call(name) : this.#remove(name)),
      setPassword: (password) => {
        this.#passwords.set(name, password);
      },
    };
  }
}

const peerOf = (socket: Socket): string => socket.remoteAddress?.replace(/^::ffff:/, "") ?? "127.0.0.1";

/** Finds out that something listens there before the music here is stopped for it. */
async function snapcastServerAt(text: string): Promise<SnapcastServer> {
  const [, name, port = SNAPCAST_PORT] = /^(?:snapcast:\/\/)?(\w[\w.-]*)(?::(\d{1,5}))?$/.exec(text) ?? [];
  let socket: Socket | undefined;
  try {
    if (!name) throw new Error("not an address");
    const [host = ""] = await lookUpHost(name);
    socket = connect(Number(port), host);
    await within(CONNECT_MS, once(socket, "connect"));
    return { host, port: Number(port), isForeign: true };
  } catch {
    throw new CommandError("missing", `no room is named "${text}", and no Snapcast server answers there`);
  } finally {
    socket?.destroy();
  }
}
