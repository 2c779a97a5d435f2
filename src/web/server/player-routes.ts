// The front of the page.
import { existsSync } from "node:fs";
import type { GenericSchema } from "valibot";
import type { MpdCommand, MpdServer } from "../../mpd-client/client.js";
import { MpdAck } from "../../mpd-client/errors.js";
import { nowPlaying } from "../../mpd-client/now-playing.js";
import type { Now } from "../api.js";
import * as schemas from "../schemas.js";
import { Download } from "./content.js";
import { type Need, route, type Route, RouteError, type Routes } from "./exchange.js";
import { askLeader, groupView } from "./group-view.js";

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

/** A command for the music that the page shows, which in a group is the leader's. */
function musicControl<Input>(
  takes: GenericSchema<unknown, Input>,
  commandFor: (input: Input) => MpdCommand,
): Route<Input> {
  return {
    needs: "player",
    takes,
    async run({ context, input }) {
      const send = (player: MpdServer): Promise<unknown> => player.execute(commandFor(input));
      if (!(await askLeader(context, send))) await send(context.player);
    },
  };
}

export const playerRoutes: Routes = {
  "GET /api/now": {
    needs: "read",
    takes: schemas.nothing,
    run: async ({ context, visitor }): Promise<Now> => ({
      ...context.pauseWatch.updated(await nowPlaying(context.player)),
      name: context.name,
      isSatellite: context.settings.library.database.plugin === "proxy",
      hasMusic: context.settings.storage.musicDirectory !== undefined,
      hasCdDrive: existsSync("/sys/block/sr0"),
      canKeep: (context.settings.storage.musicDirectory?.kind ?? "local") !== "local",
      maxVolume: context.dac?.maxVolume ?? 100,
      isSignedIn: visitor.isSignedIn,
      startedMs: context.running.startedMs,
      ...(await groupView(context)),
    }),
  },
  "GET /api/events": {
    needs: "read",
    takes: schemas.nothing,
    run: ({ context }) => new Download("text/event-stream", context.events.open()),
  },
  "POST /api/mode": musicControl(schemas.mode, ({ id, value }) => [id, Number(value)]),
  "POST /api/sleep": control("player", schemas.sleep, ({ value }) => [
    "sleeptimer",
    value === "song" ? value : Math.round(value),
  ]),
  "POST /api/mute": control("player", schemas.mute, ({ value }) => ["mute", Number(value)]),
  "POST /api/output": route({
    needs: "admin",
    takes: schemas.output,
    async run({ context: { player }, input }) {
      const id = (await nowPlaying(player)).outputs.findIndex(({ name }) => name === input.id);
      if (id < 0) throw new RouteError(404, "There is no such output.");
      await player.execute([input.value ? "enableoutput" : "disableoutput", id]);
    },
  }),
  "POST /api/play": musicControl(schemas.nothing, () => ["play"]),
  "POST /api/pause": musicControl(schemas.nothing, () => ["pause", 1]),
  "POST /api/next": musicControl(schemas.nothing, () => ["next"]),
  "POST /api/previous": musicControl(schemas.nothing, () => ["previous"]),
  "POST /api/clear-error": control("player", schemas.nothing, () => ["clearerror"]),
  "POST /api/seek": musicControl(schemas.seek, ({ value }) => ["seekcur", value.toFixed(3)]),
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
