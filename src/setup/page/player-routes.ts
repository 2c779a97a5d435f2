// The front of the page.
import { type Ask, fieldsOf } from "../mpd-client.js";
import { nowPlaying } from "../now-playing.js";
import { songAt } from "../search/survey.js";
import { coverOfCurrentSong } from "./cover.js";
import { HttpError, type Route, type Routes } from "./exchange.js";

const control = (act: (ask: Ask, value: unknown) => Promise<unknown>): Route => ({
  needs: "player",
  run: async ({ room, body }) => void (await room.talk((ask) => act(ask, body.value))),
});

function numberUpTo(limit: number, value: unknown): number {
  if (typeof value === "number" && value >= 0 && value <= limit) return value;
  throw new HttpError(400, `Expected a number from 0 to ${limit}.`);
}

/** So that a player that has just been set up can be heard without an app. */
async function playAnyAlbum(ask: Ask): Promise<void> {
  const songCount = Number(fieldsOf(await ask("stats")).get("songs"));
  const uri = songCount > 0 && (await songAt(ask, Math.floor(Math.random() * songCount)));
  if (!uri) throw new HttpError(409, "The library has no songs yet.");
  const position = fieldsOf(await ask("status")).get("playlistlength") ?? 0;
  await ask("add", uri.replace(/\/[^/]*$/, ""));
  await ask("play", position);
}

export const playerRoutes: Routes = {
  "GET /api/now": {
    needs: "read",
    run: async ({ room, visitor }) => ({
      ...(await room.watcher.query(nowPlaying)),
      name: room.name,
      isSatellite: room.settings.library.database.plugin === "proxy",
      hasMusic: room.settings.storage.musicDirectory !== undefined,
      isSignedIn: visitor.isSignedIn,
      startedMs: room.running.startedMs,
    }),
  },
  "GET /api/cover": { needs: "read", run: ({ room }) => room.talk(coverOfCurrentSong) },
  "POST /api/play": control((ask) => ask("play")),
  "POST /api/pause": control((ask) => ask("pause", 1)),
  "POST /api/next": control((ask) => ask("next")),
  "POST /api/previous": control((ask) => ask("previous")),
  "POST /api/seek": control((ask, seconds) => ask("seekcur", numberUpTo(1_000_000, seconds).toFixed(3))),
  "POST /api/volume": control((ask, percent) => ask("setvol", Math.round(numberUpTo(100, percent)))),
  "POST /api/play-album": {
    needs: "add",
    run({ room, visitor }) {
      if (!visitor.permissions.has("player")) throw new HttpError(403, "You may add songs, but not play them.");
      return room.talk(playAnyAlbum);
    },
  },
};
