// The front of the page.
import { existsSync } from "fs";
import { songAt } from "../../checks/search/survey.js";
import { withClient, type MpdCommand, type MpdServer } from "../../mpd-client/client.js";
import { MpdAck } from "../../mpd-client/errors.js";
import { nowPlaying } from "../../mpd-client/now-playing.js";
import { houseOf } from "../../mpd-client/rooms.js";
import type { Now } from "../api.js";
import { coverOfCurrentSong } from "./cover.js";
import { type Exchange, type Need, numberUpTo, oneOf, type Route, RouteError, type Routes } from "./exchange.js";

/** A route that is one command. */
export const control = (commandFor: (body: Exchange["body"]) => MpdCommand, needs: Need = "player"): Route => ({
  needs,
  run: async ({ context, body }) => void (await context.player.execute(commandFor(body))),
});

/** So that a player that has just been set up can be heard without an app. */
async function playAnyAlbum(player: MpdServer): Promise<void> {
  const { fields } = await player.query(["stats"], ["status"]);
  const songCount = Number(fields.get("songs"));
  if (!songCount && fields.has("upstream_error")) throw new RouteError(409, "The server does not answer.");
  const uri = songCount > 0 && (await songAt(player, Math.floor(Math.random() * songCount)));
  if (!uri) throw new RouteError(409, "The library has no songs yet.");
  const position = (await player.query(["status"])).fields.get("playlistlength") ?? 0;
  await player.execute(["add", uri.replace(/\/[^/]*$/, "")], ["play", position]);
}

export const playerRoutes: Routes = {
  "GET /api/now": {
    needs: "read",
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
  "GET /api/cover": { needs: "read", run: ({ context }) => withClient(context.playerAddress, coverOfCurrentSong) },
  "GET /api/events": { needs: "read", run: ({ context }) => context.events.open() },
  "POST /api/mode": control(({ id, value }) => [
    oneOf(["repeat", "random", "single", "consume"], id),
    Number(value === true),
  ]),
  "POST /api/sleep": control(({ value }) => ["sleeptimer", Math.round(numberUpTo(86_400, value))]),
  "POST /api/output": {
    needs: "admin",
    async run({ context: { player }, body }) {
      const id = (await nowPlaying(player)).outputs.findIndex(({ name }) => name === body.id);
      if (id < 0) throw new RouteError(404, "There is no such output.");
      await player.execute([body.value === true ? "enableoutput" : "disableoutput", id]);
    },
  },
  "POST /api/play": control(() => ["play"]),
  "POST /api/pause": control(() => ["pause", 1]),
  "POST /api/next": control(() => ["next"]),
  "POST /api/previous": control(() => ["previous"]),
  "POST /api/clear-error": control(() => ["clearerror"]),
  "POST /api/seek": control(({ value }) => ["seekcur", numberUpTo(1_000_000, value).toFixed(3)]),
  "POST /api/volume": {
    needs: "player",
    async run({ context, body }) {
      await context.player.execute(["setvol", Math.round(numberUpTo(100, body.value))]).catch((error: unknown) => {
        throw error instanceof MpdAck
          ? new RouteError(409, error.message, { problem: { code: "volume-not-set" } })
          : error;
      });
    },
  },
  "POST /api/play-album": {
    needs: "add",
    run({ context, visitor }) {
      if (!visitor.permissions.has("player")) throw new RouteError(403, "You may add songs, but not play them.");
      return withClient(context.playerAddress, playAnyAlbum);
    },
  },
};
