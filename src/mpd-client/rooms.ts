import type { MpdCommand, MpdServer } from "./client.js";
import { MpdAck } from "./errors.js";
import { pairsOf, valuesOf } from "./replies.js";

export interface RoomState {
  readonly name: string;
  /** "here" is the room that was asked. "away" is in its group, and out of reach. */
  readonly state: string;
  readonly volume?: number;
}

export interface House {
  /** The room or Snapcast server whose music this room plays. */
  readonly leader?: string;
  readonly rooms: readonly RoomState[];
}

/** Undefined if the player does not have `rooms` on. */
export async function houseOf(player: MpdServer): Promise<House | undefined> {
  const reply = await player.query(["rooms"]).catch((error: unknown) => {
    if (!(error instanceof MpdAck && error.reason === "unknown")) throw error;
  });
  if (!reply) return undefined;
  const rooms = reply.text.split(/^(?=room: )/m).flatMap((lines) => {
    const { room: name, state = "", volume } = Object.fromEntries(pairsOf(lines));
    return name === undefined ? [] : [{ name, state, volume: volume === undefined ? undefined : Number(volume) }];
  });
  return { leader: reply.fields.get("leader"), rooms };
}

/** This room's volume, if it has one. In a group, `status` gives that of the loudest room. */
export async function ownVolumeOf(player: MpdServer): Promise<number | undefined> {
  const here = (await houseOf(player))?.rooms.find(({ state }) => state === "here");
  const volume = here?.volume ?? Number((await player.query(["status"])).fields.get("volume"));
  return volume >= 0 ? volume : undefined;
}

/** Takes a room into the player's group, or out of it. */
export async function switchRoom(player: MpdServer, name: string, isOn: boolean, password?: string): Promise<void> {
  const outputs = (await player.query(["outputs"])).text.split(/^(?=outputid: )/m);
  const [id] = valuesOf(
    outputs.find((lines) => lines.includes(`\noutputname: ${name}\nplugin: room\n`)) ?? "",
    "outputid",
  );
  if (id === undefined) throw new MpdAck("missing", `it knows no room named "${name}"`, 0);
  const unlocking: MpdCommand[] = password ? [["outputset", id, "password", password]] : [];
  await player.execute(...unlocking, [isOn ? "enableoutput" : "disableoutput", id]);
}
