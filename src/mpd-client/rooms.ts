import { addressOf, type MpdCommand, type MpdServer } from "./client.js";
import { MpdAck, type MpdAddress } from "./errors.js";
import { pairsOf, valuesOf } from "./replies.js";

export interface RoomState {
  readonly name: string;
  /** "here" is the room that was asked. "away" is in its group, and out of reach. */
  readonly state: string;
  readonly volume?: number;
  /** It has been muted there, and not with its group. */
  readonly isMuted?: boolean;
  /** Where the room that was asked would call it. */
  readonly address?: MpdAddress;
}

export interface House {
  /** The room or Snapcast server whose music this room plays. */
  readonly leader?: string;
  /** While a move can be undone: the room that this one's music went to, or whose music replaced the queue here. */
  readonly movedTo?: string;
  readonly movedFrom?: string;
  readonly rooms: readonly RoomState[];
}

/** Undefined if the player does not have `rooms` on. */
export async function houseOf(player: MpdServer): Promise<House | undefined> {
  const reply = await player.query(["rooms"]).catch((error: unknown) => {
    if (!(error instanceof MpdAck && error.reason === "unknown")) throw error;
  });
  if (!reply) return undefined;
  const rooms = reply.text.split(/^(?=room: )/m).flatMap((lines) => {
    const { room: name, state = "", volume, mute, host, port, via } = Object.fromEntries(pairsOf(lines));
    if (name === undefined) return [];
    const address = host === undefined ? undefined : { ...addressOf(host, Number(port)), localAddress: via };
    return [
      {
        name,
        state,
        address,
        volume: volume === undefined ? undefined : Number(volume),
        isMuted: mute === undefined ? undefined : true,
      },
    ];
  });
  const { fields } = reply;
  return { leader: fields.get("leader"), movedTo: fields.get("moved_to"), movedFrom: fields.get("moved_from"), rooms };
}

/** This room's volume, if it has one. In a group, `status` gives that of the loudest room. */
export async function ownVolumeOf(player: MpdServer): Promise<number | undefined> {
  const here = (await houseOf(player))?.rooms.find(({ state }) => state === "here");
  const volume = here?.volume ?? Number((await player.query(["status"])).fields.get("volume"));
  return volume >= 0 ? volume : undefined;
}

/** Whether a leader's refusal only passes on that of the room which it was asked to call. */
export const isOfThirdRoom = (error: unknown, name: string): boolean =>
  error instanceof MpdAck && error.message.startsWith(`"${name}"`);

/** Part of the refusal to let a room with no volume play louder than was asked for. `roomallow` gets past it. */
export const FIXED_LEVEL = "it has a fixed level";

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
