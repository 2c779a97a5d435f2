// The front of the page.
import { existsSync } from "node:fs";
import type { GenericSchema } from "valibot";
import type { MpdCommand } from "../../mpd-client/client.js";
import { MpdAck } from "../../mpd-client/errors.js";
import { nowPlaying } from "../../mpd-client/now-playing.js";
import { houseOf } from "../../mpd-client/rooms.js";
import type { Now } from "../api.js";
import * as schemas from "../schemas.js";
import { Download } from "./content.js";
import { type Need, route, type Route, RouteError, type Routes } from "./exchange.js";

/** A route that is one command. */
export function control<Input>(
  needs: Need,
  takes: GenericSchema<unknown, Input>,
  commandFor: (input: Input) => MpdCommand,
): Route<Input> {
  return {
    needs,
    takes,
    async run({ context, input }) {
      await context.player.execute(commandFor(input));
    },
  };
}

export const playerRoutes: Routes = {
  "GET /api/now": {
    needs: "read",
    takes: schemas.nothing,
    run: async ({ context, visitor }): Promise<Now> => ({
      ...(await nowPlaying(context.player)),
      name: context.name,
      isSatellite: context.settings.library.database.plugin === "proxy",
      hasMusic: context.settings.storage.musicDirectory !== undefined,
      hasCdDrive: existsSync("/sys/block/sr0"),
      canKeep: (context.settings.storage.musicDirectory?.kind ?? "local") !== "local",
      maxVolume: context.dac?.maxVolume ?? 100,
      isSignedIn: visitor.isSignedIn,
      startedMs: context.running.startedMs,
      house: context.settings.rooms ? await houseOf(context.player) : undefined,
    }),
  },
  "GET /api/events": {
    needs: "read",
    takes: schemas.nothing,
    run: ({ context }) => new Download("text/event-stream", context.events.open()),
  },
  "POST /api/mode": control("player", schemas.mode, ({ id, value }) => [id, Number(value)]),
  "POST /api/sleep": control("player", schemas.sleep, ({ value }) => ["sleeptimer", Math.round(value)]),
  "POST /api/output": route({
    needs: "admin",
    takes: schemas.output,
    async run({ context: { player }, input }) {
      const id = (await nowPlaying(player)).outputs.findIndex(({ name }) => name === input.id);
      if (id < 0) throw new RouteError(404, "There is no such output.");
      await player.execute([input.value ? "enableoutput" : "disableoutput", id]);
    },
  }),
  "POST /api/play": control("player", schemas.nothing, () => ["play"]),
  "POST /api/pause": control("player", schemas.nothing, () => ["pause", 1]),
  "POST /api/next": control("player", schemas.nothing, () => ["next"]),
  "POST /api/previous": control("player", schemas.nothing, () => ["previous"]),
  "POST /api/clear-error": control("player", schemas.nothing, () => ["clearerror"]),
  "POST /api/seek": control("player", schemas.seek, ({ value }) => ["seekcur", value.toFixed(3)]),
  "POST /api/volume": route({
    needs: "player",
    takes: schemas.volume,
    async run({ context, input }) {
      try {
        await context.player.execute(["setvol", Math.round(input.value)]);
      } catch (error) {
        if (!(error instanceof MpdAck)) throw error;
        throw new RouteError(409, error.message, { problem: { code: "volume-not-set" } });
      }
    },
  }),
};
