// Grouping rooms, and moving the music between them.
import { CommandError } from "../../base/errors.js";
import { type MpdCommand, type MpdServer, withClient } from "../../mpd-client/client.js";
import { houseOf, switchRoom } from "../../mpd-client/rooms.js";
import * as schemas from "../schemas.js";
import { type Exchange, route, type Route, RouteError, type Routes, signInNeeded } from "./exchange.js";
import { control } from "./player-routes.js";

/** Tells the page to ask for the other room's password, which is not the same as signing in here. */
const LOCKED = 423;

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
    throw new RouteError(409, error.message, { problem: { code: "room-failed", room: exchange.input.id } });
  }
}

const toRoom = (name: string): Route =>
  route({
    needs: "player",
    takes: schemas.room,
    run(exchange) {
      const { id, password } = exchange.input;
      const command: MpdCommand = password ? [name, id, password] : [name, id];
      return changeRoom(exchange, (player) => player.execute(command));
    },
  });

export const roomRoutes: Routes = {
  "POST /api/room": route({
    needs: "admin",
    takes: schemas.roomSwitch,
    run(exchange) {
      const { id, value, password } = exchange.input;
      return changeRoom(exchange, (player) => switchRoom(player, id, value, password || undefined));
    },
  }),
  "POST /api/room-volume": control("player", schemas.roomVolume, ({ id, value }) => [
    "roomvolume",
    id,
    Math.round(value),
  ]),
  "POST /api/room-join": toRoom("roomjoin"),
  "POST /api/room-move": toRoom("roommove"),
  "POST /api/room-leave": {
    needs: "player",
    takes: schemas.nothing,
    async run(exchange) {
      await requireAdminOfLeader(exchange);
      await exchange.context.player.execute(["roomleave"]);
    },
  },
};
