// moonlet's own commands for rooms. They exist only with `rooms "yes"`.
import { CommandError } from "../base/errors.js";
import { boolean, integerWithin, seconds, text, unsigned } from "../commands/arguments.js";
import { command, type Commands, optional, rest, withoutEditLock } from "../commands/command.js";
import type { Permissions } from "../commands/permissions.js";
import { currentNetworks } from "../discovery/networks.js";
import type { Partition } from "../player/partition.js";
import { line, lines } from "../protocol/reply.js";
import { tagLines, withoutControls } from "../song/tags.js";
import type { Rooms } from "./rooms.js";

const percent = integerWithin(0, 100);
const volumeLine = (volume: number | undefined): string => (volume === undefined ? "" : line("volume", volume));
const lineIfSet = (name: string, value: string | undefined): string => (value === undefined ? "" : line(name, value));
const muteLine = (isMuted: boolean): string => (isMuted ? line("mute", 1) : "");
const refusal = (name: string): CommandError =>
  new CommandError("permission", `you don't have permission for "${name}"`);

/** `home` is the partition that has the rooms as outputs. */
export function roomCommands(rooms: Rooms, home: Partition): Commands {
  const { outputs, playback } = home;

  /** Ending a group disables the outputs that its rooms are. */
  function checkMayEndGroup(permissions: Permissions): void {
    if (rooms.isLeading && !permissions.has("admin")) throw refusal("disableoutput");
  }

  const ownLevelLines = (): string => volumeLine(outputs.ownVolume) + muteLine(outputs.mutedAt !== undefined);

  function addressLines(name: string): string {
    const address = rooms.reachable(name);
    if (!address) return "";
    return line("host", address.host) + line("port", address.port) + lineIfSet("via", address.localAddress);
  }

  return {
    rooms: command("read", [], () => {
      const own = line("room", rooms.name) + line("state", "here") + ownLevelLines();
      const leader = lineIfSet("leader", rooms.leader);
      const moves = lineIfSet("moved_to", rooms.departures.to) + lineIfSet("moved_from", rooms.arrivals.from);
      const others = outputs.rooms
        .filter((room) => room.state() !== "gone")
        .map((room) => {
          const head = line("room", room.name) + line("state", room.state()) + addressLines(room.name);
          return head + volumeLine(room.volume()) + muteLine(room.isMuted());
        });
      return leader + moves + own + others.join("");
    }),

    // What waits for another room holds no lock, as that room may be waiting for this one.
    roomjoin: command(withoutEditLock("player"), [text, optional(text)], ({ permissions }, name, password) => {
      checkMayEndGroup(permissions);
      return rooms.join(name, password);
    }),

    roomleave: command("player", [], ({ permissions }) => {
      checkMayEndGroup(permissions);
      return rooms.leave();
    }),

    roommove: command(withoutEditLock("player"), [text, optional(text)], ({ permissions }, name, password) => {
      checkMayEndGroup(permissions);
      return rooms.move(name, password);
    }),

    roomundo: command(withoutEditLock("player"), [optional(text)], (_context, password) => rooms.undoMove(password)),

    /** The room that brings its music sends these two, before and after it replaces the queue. */
    movebegin: command("player", [text], ({ connection }, from) =>
      rooms.arrivals.begin(connection.socket, withoutControls(from)),
    ),
    moveend: command("player", [], ({ connection }) => rooms.arrivals.end(connection.socket)),
    moverestore: command("player", [optional(text)], (_context, from) => rooms.arrivals.undo(from)),

    roomvolume: command(withoutEditLock("player"), [text, percent], (_context, name, volume) => {
      if (name === rooms.name) return outputs.setRoomVolume(volume);
      const room = outputs.rooms.find((it) => it.name === name && it.volume() !== undefined);
      if (!room) throw new CommandError("missing", "No such room with a volume in this group");
      return outputs.setRoomVolume(volume, room);
    }),

    roomallow: command(withoutEditLock("player"), [text], (_context, name) => rooms.allowFixedLevel(name)),

    /** `seek`, but paused. */
    cue: command("player", [unsigned, seconds], ({ partition }, position, time) => {
      partition.playback.dismissGuest();
      return partition.transport.seek(partition.idAt(position), time, true);
    }),

    /** follow PORT LEADER URI TITLE ARTIST ALBUM [VOLUME [MUTE]]. With no arguments, it tells who keeps this room busy, its addresses and its volume. */
    follow: command("none", [rest(text, 0, 8)], async ({ connection: { socket }, permissions }, words) => {
      if (!permissions.has("player") && !rooms.expects(socket)) throw refusal("follow");
      const [port, leader = "", uri, title = "", artist = "", album = "", volume, mute = "0"] = words;
      if (port === undefined) {
        const busy = playback.state === "play" ? "" : playback.holder;
        const addresses = currentNetworks().flatMap((network) => network.addresses);
        return (busy === undefined ? "" : line("busy", busy)) + lines("address", addresses) + ownLevelLines();
      }
      const streamPort = integerWithin(1, 65_535)(port);
      rooms.refuseIfLeft(socket);
      if (!rooms.expects(socket) && !rooms.isCalledBack(socket, leader)) checkMayEndGroup(permissions);
      const tags = tagLines(Object.entries({ Title: title, Artist: artist, Album: album }));
      const song = uri ? { uri: withoutControls(uri), tags } : undefined;
      const call = { leader, port: streamPort, song, isMuted: boolean(mute) };
      rooms.refuseIfCallingFirst(socket, call);
      // The volume comes first, so that a room that has been turned down while it was away does not come back loud.
      if (volume) await outputs.setOwnVolume(percent(volume)).catch(() => {});
      await rooms.follow(socket, call);
      return ownLevelLines() + line("max_volume", outputs.ownMaxVolume);
    }),
  };
}
