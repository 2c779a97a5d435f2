// The front of the page.
import { songAt } from "../../checks/search/survey.js";
import { withClient, type MpdCommand, type MpdServer } from "../../mpd-client/client.js";
import { nowPlaying } from "../../mpd-client/now-playing.js";
import { coverOfCurrentSong } from "./cover.js";
import { type Route, RouteError, type Routes } from "./exchange.js";

const control = (commandFor: (value: unknown) => MpdCommand): Route => ({
  needs: "player",
  run: async ({ context, body }) => void (await context.player.execute(commandFor(body.value))),
});

function numberUpTo(limit: number, value: unknown): number {
  if (typeof value === "number" && value >= 0 && value <= limit) return value;
  throw new RouteError(400, `Expected a number from 0 to ${limit}.`);
}

/** So that a player that has just been set up can be heard without an app. */
async function playAnyAlbum(player: MpdServer): Promise<void> {
  const songCount = Number((await player.query(["stats"])).fields.get("songs"));
  const uri = songCount > 0 && (await songAt(player, Math.floor(Math.random() * songCount)));
  if (!uri) throw new RouteError(409, "The library has no songs yet.");
  const position = (await player.query(["status"])).fields.get("playlistlength") ?? 0;
  await player.execute(["add", uri.replace(/\/[^/]*$/, "")], ["play", position]);
}

export const playerRoutes: Routes = {
  "GET /api/now": {
    needs: "read",
    run: async ({ context, visitor }) => ({
      ...(await nowPlaying(context.player)),
      name: context.name,
      isSatellite: context.settings.library.database.plugin === "proxy",
      hasMusic: context.settings.storage.musicDirectory !== undefined,
      isSignedIn: visitor.isSignedIn,
      startedMs: context.running.startedMs,
    }),
  },
  "GET /api/cover": { needs: "read", run: ({ context }) => withClient(context.playerAddress, coverOfCurrentSong) },
  "POST /api/play": control(() => ["play"]),
  "POST /api/pause": control(() => ["pause", 1]),
  "POST /api/next": control(() => ["next"]),
  "POST /api/previous": control(() => ["previous"]),
  "POST /api/seek": control((seconds) => ["seekcur", numberUpTo(1_000_000, seconds).toFixed(3)]),
  "POST /api/volume": control((percent) => ["setvol", Math.round(numberUpTo(100, percent))]),
  "POST /api/play-album": {
    needs: "add",
    run({ context, visitor }) {
      if (!visitor.permissions.has("player")) throw new RouteError(403, "You may add songs, but not play them.");
      return withClient(context.playerAddress, playAnyAlbum);
    },
  },
};
