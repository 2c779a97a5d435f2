import { CommandError } from "../base/errors.js";
import type { OutputSet, RoomOutput } from "../player/output-set.js";
import { line, lines } from "../protocol/reply.js";
import { integerWithin, text, unsigned } from "./arguments.js";
import { command, type Command, type Commands } from "./command.js";

function outputLines(outputs: OutputSet, id: number): string {
  const output = outputs.at(id);
  const head = line("outputid", id) + line("outputname", output.name);
  if (!outputs.owns(output)) return head + line("plugin", "dummy") + line("outputenabled", 0);
  const attributes = output.attributes().map((attribute) => attribute.join("="));
  const state = line("plugin", output.plugin) + line("outputenabled", Number(output.enabled));
  return head + state + lines("attribute", attributes);
}

const isGrouped = (room: RoomOutput): boolean => room.state() === "grouped" || room.state() === "away";
const roomAt = (outputs: OutputSet, id: number): RoomOutput | undefined => outputs.rooms[id - outputs.numbered.length];

function roomLines(room: RoomOutput, id: number): string {
  if (room.state() === "gone") return "";
  const head = line("outputid", id) + line("outputname", room.name) + line("plugin", "room");
  const volume = room.volume() === undefined ? "" : line("attribute", `volume=${room.volume()}`);
  return head + line("outputenabled", Number(isGrouped(room))) + volume;
}

function switchOutput(decide: (enabled: boolean) => boolean): Command {
  return command("admin", [unsigned], ({ partition: { outputs } }, id) => {
    const room = roomAt(outputs, id);
    return room
      ? room.setEnabled(decide(isGrouped(room)))
      : outputs.setEnabled(outputs.at(id), decide(outputs.at(id).enabled));
  });
}

export const outputCommands: Commands = {
  disableoutput: switchOutput(() => false),
  enableoutput: switchOutput(() => true),
  toggleoutput: switchOutput((enabled) => !enabled),
  outputs: command(
    "read",
    [],
    ({ partition: { outputs } }) =>
      outputs.numbered.map((_, id) => outputLines(outputs, id)).join("") +
      outputs.rooms.map((room, at) => roomLines(room, outputs.numbered.length + at)).join(""),
  ),
  lease: command("player", [text], async ({ partition, connection: { socket } }, holder) => {
    const lease = await partition.playback.lend(holder, () => socket.destroy());
    if (socket.destroyed) lease.release();
    else socket.once("close", () => lease.release());
  }),

  outputset: command("admin", [unsigned, text, text], ({ partition }, id, name, value) => {
    const room = roomAt(partition.outputs, id);
    if (room && name === "password") return room.setPassword(value);
    if (room && name === "volume") return partition.outputs.setRoomVolume(integerWithin(0, 100)(value), room);
    if (room) throw new CommandError("argument", "Unsupported attribute");
    const output = partition.outputs.at(id);
    if (!/^[a-z]\w*$/i.test(name)) throw new CommandError("argument", "Illegal attribute name");
    if (!partition.outputs.owns(output)) throw new CommandError("unknown", "Cannot set attribute on dummy output");
    output.setAttribute(name, value);
    partition.notify("output");
  }),
};
