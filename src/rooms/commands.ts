// moonlet's own commands for rooms. They exist only with `rooms "yes"`.
import { CommandError } from "../base/errors.js";
import { integerWithin, seconds, text, unsigned } from "../commands/arguments.js";
import { command, type Commands, optional, rest, withoutEditLock } from "../commands/command.js";
import type { Permissions } from "../commands/permissions.js";
import { currentNetworks } from "../discovery/networks.js";
import type { Partition } from "../player/partition.js";
import { line, lines } from "../protocol/reply.js";
import { tagLines, withoutControls } from "../song/tags.js";
import type { Rooms } from "./rooms.js";

const percent = integerWithin(0, 100);
const volumeLine = (volume: number | undefined): string => (volume === undefined ? "" : line("volume", volume));
const refusal = (name: string): CommandError =>
  new CommandError("permission", `you don't have permission for "${name}"`);

/** `home` is the partition that has the rooms as outputs. */
export function roomCommands(rooms: Rooms, home: Partition): Commands {
  const { outputs, playback } = home;

  /** Ending a group disables the outputs that its rooms are. */
  function checkMayEndGroup(permissions: Permissions): void {
    if (rooms.isLeading && !permissions.has("admin")) throw refusal("disableoutput");
  }

  return {
    rooms: command("read", [], () => {
      const own = line("room", rooms.name) + line("state", "here") + volumeLine(outputs.ownVolume);
      const leader = rooms.leader === undefined ? "" : line("leader", rooms.leader);
      const others = outputs.rooms
        .filter((room) => room.state() !== "gone")
        .map((room) => line("room", room.name) + line("state", room.state()) + volumeLine(room.volume()));
      return leader + own + others.join("");
    }),

    roomjoin: command("player", [text, optional(text)], ({ permissions }, name, password) => {
      checkMayEndGroup(permissions);
      return rooms.join(name, password);
    }),

    roomleave: command("player", [], ({ permissions }) => {
      checkMayEndGroup(permissions);
      return rooms.leave();
    }),

    roommove: command("player", [text, optional(text)], ({ permissions }, name, password) => {
      checkMayEndGroup(permissions);
      return rooms.move(name, password);
    }),

    roomvolume: command(withoutEditLock("player"), [text, percent], (_context, name, volume) => {
      if (name === rooms.name) return outputs.setOwnVolume(volume);
      const room = outputs.rooms.find((it) => it.name === name && it.volume() !== undefined);
      if (!room) throw new CommandError("missing", "No such room with a volume in this group");
      room.setVolume(volume);
      return home.notify("mixer");
    }),

    /** `seek`, but paused. */
    cue: command("player", [unsigned, seconds], ({ partition }, position, time) => {
      partition.playback.dismissGuest();
      return partition.transport.seek(partition.idAt(position), time, true);
    }),

    /** follow PORT LEADER URI TITLE ARTIST ALBUM [VOLUME]. With no arguments, it tells who keeps this room busy, and its addresses. */
    follow: command("none", [rest(text, 0, 7)], async ({ connection: { socket }, permissions }, words) => {
      if (!permissions.has("player") && !rooms.expects(socket)) throw refusal("follow");
      const [port, leader = "", uri, title = "", artist = "", album = "", volume] = words;
      if (port === undefined) {
        const busy = playback.state === "play" ? "" : playback.holder;
        const addresses = currentNetworks().flatMap((network) => network.addresses);
        return (busy === undefined ? "" : line("busy", busy)) + lines("address", addresses);
      }
      const streamPort = integerWithin(1, 65_535)(port);
      rooms.refuseIfLeft(socket);
      if (!rooms.expects(socket)) checkMayEndGroup(permissions);
      const tags = tagLines(Object.entries({ Title: title, Artist: artist, Album: album }));
      const song = uri ? { uri: withoutControls(uri), tags } : undefined;
      // The volume comes first, so that a room that has been turned down while it was away does not come back loud.
      if (volume !== undefined) await outputs.setOwnVolume(percent(volume)).catch(() => {});
      await rooms.follow(socket, { leader, port: streamPort, song });
      return volumeLine(outputs.ownVolume);
    }),
  };
}
