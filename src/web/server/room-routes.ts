// Grouping rooms, and moving the music between them.
import { CommandError } from "../../base/errors.js";
import { type MpdCommand, type MpdServer, withClient } from "../../mpd-client/client.js";
import { FIXED_LEVEL, houseOf, switchRoom } from "../../mpd-client/rooms.js";
import * as schemas from "../schemas.js";
import { type Exchange, route, type Route, RouteError, type Routes, signInNeeded } from "./exchange.js";
import { askLeader, LOCKED } from "./group-view.js";

/** Tells the page to ask whether a room with no volume may play at its full level. */
const NEEDS_CONSENT = 428;

/** Whatever ends a group that this room leads disables outputs, and so is for the admin. */
async function requireAdminOfLeader({ context, visitor }: Exchange): Promise<void> {
  const house = await houseOf(context.player);
  const isLeading = house?.rooms.some(({ state }) => state === "grouped" || state === "away");
  if (isLeading && !visitor.permissions.has("admin")) throw signInNeeded("admin");
}

/** It may take seconds, in which the other buttons must still work, so it gets a connection of its own. */
async function changeRoom(
  exchange: Exchange<{ id: string }>,
  change: (player: MpdServer) => Promise<unknown>,
): Promise<void> {
  await requireAdminOfLeader(exchange);
  try {
    await withClient(exchange.context.playerAddress, change);
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    if (error.reason === "permission" || error.reason === "password") throw new RouteError(LOCKED, error.message);
    if (error.message.includes(FIXED_LEVEL))
      throw new RouteError(
        NEEDS_CONSENT,
        `“${exchange.input.id}” has no volume control, so it would play at its full level.`,
      );
    throw new RouteError(409, error.message, { problem: { code: "room-failed", room: exchange.input.id } });
  }
}

const toRoom = (name: string): Route =>
  route({
    needs: "player",
    takes: schemas.room,
    run(exchange) {
      const { id, password, allowsFixed } = exchange.input;
      const command: MpdCommand = password ? [name, id, password] : [name, id];
      return changeRoom(exchange, async (player) => {
        if (allowsFixed) await player.execute(["roomallow", id]);
        await player.execute(command);
      });
    },
  });

export const roomRoutes: Routes = {
  "POST /api/room": route({
    needs: "admin",
    takes: schemas.roomSwitch,
    run(exchange) {
      const { id, value, password, leaderPassword, allowsFixed } = exchange.input;
      const change = async (player: MpdServer): Promise<void> => {
        if (allowsFixed) await player.execute(["roomallow", id]);
        await switchRoom(player, id, value, password || undefined);
      };
      return changeRoom(exchange, async (player) => {
        const isDone = await askLeader(exchange.context, change, { password: leaderPassword || undefined, third: id });
        if (!isDone) await change(player);
      });
    },
  }),
  "POST /api/room-volume": route({
    needs: "player",
    takes: schemas.roomVolume,
    async run({ context, input: { id, value } }) {
      const send = (player: MpdServer): Promise<unknown> => player.execute(["roomvolume", id, Math.round(value)]);
      const isHere = (await houseOf(context.player))?.rooms.some(({ name, state }) => name === id && state === "here");
      if (isHere || !(await askLeader(context, send))) await send(context.player);
    },
  }),
  "POST /api/room-join": toRoom("roomjoin"),
  "POST /api/room-move": toRoom("roommove"),
  "POST /api/room-undo": route({
    needs: "player",
    takes: schemas.room,
    async run(exchange) {
      const { id, password } = exchange.input;
      const house = await houseOf(exchange.context.player);
      if (house?.movedTo !== id && house?.movedFrom !== id) throw new RouteError(409, "There is nothing to undo.");
      const takingBack: MpdCommand = password ? ["roomundo", password] : ["roomundo"];
      await changeRoom(exchange, (player) => player.execute(house.movedTo === id ? takingBack : ["moverestore", id]));
    },
  }),
  "POST /api/room-leave": {
    needs: "player",
    takes: schemas.nothing,
    async run(exchange) {
      await requireAdminOfLeader(exchange);
      await exchange.context.player.execute(["roomleave"]);
    },
  },
};
