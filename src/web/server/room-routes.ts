import { CommandError } from "../../base/errors.js";
import { houseOf, switchRoom } from "../../mpd-client/rooms.js";
import { withClient, type MpdCommand } from "../../mpd-client/client.js";
import {
  type Need,
  type Exchange,
  type Route,
  RouteError,
  signInNeeded,
  textIn,
  type Routes,
  numberUpTo,
} from "./exchange.js";
import { control } from "./player-routes.js";

/** Tells the page to ask for the other room's password, which is not the same as signing in here. */
const LOCKED = 423;

/** Whatever ends a group that this room leads disables outputs, and so is for the admin. */
function change(needs: Need, run: (exchange: Exchange, password: string | undefined) => Promise<unknown>): Route {
  return {
    needs,
    async run(exchange) {
      const { context, visitor, body } = exchange;
      const isLeading = (await houseOf(context.player))?.rooms.some(
        ({ state }) => state === "grouped" || state === "away",
      );
      if (isLeading && !visitor.permissions.has("admin")) throw signInNeeded("admin");
      await run(exchange, body.password ? textIn(body.password) : undefined).catch((error: unknown) => {
        if (!(error instanceof CommandError) || typeof body.id !== "string") throw error;
        if (error.reason === "permission" || error.reason === "password") throw new RouteError(LOCKED, error.message);
        throw new RouteError(409, error.message, { problem: { code: "room-failed", room: body.id } });
      });
    },
  };
}

const toRoom = (name: string): Route =>
  change("player", ({ context, body }, password) => {
    const command: MpdCommand = [name, textIn(body.id), ...(password ? [password] : [])];
    // These may take seconds, in which the other buttons must still work.
    return withClient(context.playerAddress, (player) => player.execute(command));
  });

export const roomRoutes: Routes = {
  "POST /api/room": change("admin", ({ context, body }, password) =>
    withClient(context.playerAddress, (player) => switchRoom(player, textIn(body.id), body.value === true, password)),
  ),
  "POST /api/room-volume": control(({ id, value }) => ["roomvolume", textIn(id), Math.round(numberUpTo(100, value))]),
  "POST /api/room-join": toRoom("roomjoin"),
  "POST /api/room-move": toRoom("roommove"),
  "POST /api/room-leave": change("player", ({ context }) => context.player.execute(["roomleave"])),
};
