import { withClient } from "../mpd-client/client.js";
import { houseOf, type RoomState } from "../mpd-client/rooms.js";
import type { Invocation } from "./invocation.js";
import { playerAddress, unreachable } from "./status.js";

const stateWords: Partial<Record<string, string>> = {
  here: "this room",
  grouped: "in this room's group",
  away: "in this room's group, and out of reach",
};

const roomLine = ({ name, state, volume }: RoomState): string =>
  [name.padEnd(23), [stateWords[state], volume !== undefined && `volume ${volume}%`].filter(Boolean).join(", ")]
    .join(" ")
    .trimEnd();

export async function run({ operands: [verb, target], file, print }: Invocation): Promise<number> {
  const isWellFormed =
    target === undefined ? [undefined, "leave", "undo"].includes(verb) : ["join", "move", "allow"].includes(verb ?? "");
  if (!isWellFormed) {
    console.error("moonlet: expected join ROOM, leave, move ROOM, allow ROOM or undo");
    return 2;
  }
  const address = playerAddress({ file, isFileNamed: false });
  const house = await withClient(address, async (player) => {
    const before = await houseOf(player);
    if (!before) throw new Error('rooms are off in that player; set rooms "yes"');
    // As in MPD_HOST, a password goes before an "@". The usual name of a player has one too.
    const isName = before.rooms.some(({ name }) => name.toLowerCase() === target?.toLowerCase());
    const [, password, name = target] = (!isName && /^([^@]*[^@ ])@(.+)$/s.exec(target ?? "")) || [];
    if (verb) await player.execute([`room${verb}`, ...[name, password].flatMap((word) => word ?? [])]);
    return (await houseOf(player)) ?? before;
  }).catch((error: unknown) => unreachable(address, error));
  print(house, [...(house.leader === undefined ? [] : [`Playing with ${house.leader}`]), ...house.rooms.map(roomLine)]);
  return 0;
}
