// The page of a room that follows another shows and controls that room's music and group, as its own page does.
import { monotonicMs } from "../../base/timeout.js";
import { type MpdServer, withClient } from "../../mpd-client/client.js";
import { MpdAck, MpdConnectionError } from "../../mpd-client/errors.js";
import { type House, houseOf, isOfThirdRoom, type RoomState } from "../../mpd-client/rooms.js";
import type { Now, ShownRoom } from "../api.js";
import type { PageContext } from "./context.js";
import { RouteError } from "./exchange.js";
import type { RoomView } from "./neighbours.js";

/** Tells the page to ask for another room's password, which is not the same as signing in here. */
export const LOCKED = 423;

const ownHouse = (context: PageContext): Promise<House | undefined> =>
  context.settings.rooms ? houseOf(context.player) : Promise.resolve(undefined);

/** A room as this one's leader has it. */
function asLeaderSees(room: RoomState, house: House, leader: RoomView): RoomState {
  const there = leader.house?.rooms.find(({ name }) => name === room.name);
  if (room.state === "here") return room;
  return room.name === house.leader ? { ...room, ...there, state: "leading" } : { ...room, ...there };
}

function shownRoom(context: PageContext, room: RoomState): ShownRoom {
  const view = context.neighbours.viewOf(room.name);
  const shown = { ...room, address: undefined };
  if (!view) return shown;
  const leader = view.house?.leader;
  const { state, lentTo, song } = ((leader !== undefined && context.neighbours.viewOf(leader)) || view).now;
  const isPlaying = state === "play" || lentTo !== undefined;
  return { ...shown, music: { isPlaying, title: state === "stop" ? undefined : song?.title, leader } };
}

function leadersMusic({ now, seenAtMs }: RoomView): Partial<Now> {
  const { state, song, modes, lentTo, durationSeconds, queueLength } = now;
  const isHeldUp = now.error !== undefined && now.outputs.some(({ heldUp }) => heldUp);
  const passedSeconds = state === "play" && !isHeldUp ? (monotonicMs() - seenAtMs) / 1000 : 0;
  const elapsedSeconds = now.elapsedSeconds === undefined ? undefined : now.elapsedSeconds + passedSeconds;
  const concernsAll = now.errorCode === "storage-away" || now.errorCode === "waking-server";
  const error = concernsAll ? { error: now.error, errorCode: now.errorCode } : {};
  const leader = { queueLength, isHeldUp };
  return { state, song, modes, lentTo, durationSeconds, elapsedSeconds, queueId: undefined, leader, ...error };
}

/** The room that got the music may since have undone the move, or added songs of its own. */
function undoableMove(context: PageContext, { movedTo, rooms }: House): string | undefined {
  const there = movedTo === undefined ? undefined : context.neighbours.viewOf(movedTo)?.house;
  const ownName = rooms.find(({ state }) => state === "here")?.name;
  return there && there.movedFrom !== ownName ? undefined : movedTo;
}

/** The other rooms and, in a room that follows one, what takes the place of its own music. */
export async function groupView(context: PageContext): Promise<Partial<Now>> {
  const house = await ownHouse(context);
  const leader = await context.neighbours.watch(house);
  if (!house) return {};
  const rooms = house.rooms.map((room) => shownRoom(context, leader ? asLeaderSees(room, house, leader) : room));
  return { ...(leader && leadersMusic(leader)), house: { ...house, rooms, movedTo: undoableMove(context, house) } };
}

/**
 * Has this room's leader do the work, with the permissions that it gives to this room's address or to `password`.
 * False if there is no leader whose music the page shows. `third` is a room that the leader is to call.
 */
export async function askLeader(
  context: PageContext,
  work: (leader: MpdServer) => Promise<unknown>,
  { password, third }: { password?: string; third?: string } = {},
): Promise<boolean> {
  const house = await ownHouse(context);
  const room = house?.leader;
  if (room === undefined) return false;
  const leader = await context.neighbours.watch(house);
  if (!leader) return false;
  try {
    await withClient({ ...leader.address, password }, work);
  } catch (error) {
    if (third !== undefined && isOfThirdRoom(error, third)) throw error;
    const refusal = refusalIn(error);
    if (refusal) throw new RouteError(LOCKED, `“${room}” leads this group, and ${refusal}.`, { isOfLeader: true });
    if (error instanceof MpdAck) throw error;
    throw new RouteError(409, `"${room}" does not answer`, { problem: { code: "room-failed", room } });
  }
  return true;
}

function refusalIn(error: unknown): string | undefined {
  if (error instanceof MpdAck && error.reason === "permission") return "needs its password for that";
  if (!(error instanceof MpdConnectionError)) return undefined;
  if (error.fault === "throttled") return `has had ${error.problem}`;
  return error.fault === "password" ? "refuses that password" : undefined;
}
