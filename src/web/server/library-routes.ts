// Browsing, the queue, playlists, favourites and stations.
import type { MpdCommand, MpdServer } from "../../mpd-client/client.js";
import { valuesOf } from "../../mpd-client/replies.js";
import { listKinds } from "../api.js";
import { albumNamed, tagIs } from "./albums.js";
import { FAVOURITE, noneIfMissing, STATIONS, stationUri, tagOf } from "./browser.js";
import { type Exchange, numberUpTo, oneOf, RouteError, type Routes, textIn } from "./exchange.js";
import { keptRoutes } from "./kept-routes.js";
import { control } from "./player-routes.js";

/** Keeps a command list below the player's limit. */
const ADDS_A_LIST = 500;
const MOST_PLACES = 2 ** 31;

/** The queue as it was last cleared, while this process lasts. */
let cleared: { readonly uris: readonly string[]; readonly position: string | undefined } | undefined;

async function inLists(player: MpdServer, commands: MpdCommand[]): Promise<void> {
  while (commands.length > 0) await player.execute(...commands.splice(0, ADDS_A_LIST));
}

async function additionsFor({ context: { browser }, body }: Exchange): Promise<MpdCommand[]> {
  const kind = oneOf(
    ["album", "artist", "genre", "composer", "folder", "song", "playlist", "station", "favourites", "disc"],
    body.kind,
  );
  const id = textIn(body.id);
  if (kind === "playlist") return [["load", id]];
  if (kind === "disc") return (await browser.list(kind, "", 0)).items.map((track) => ["add", track.id]);
  if (kind === "favourites") return (await browser.favourites()).map((uri) => ["add", uri]);
  if (kind === "artist" || kind === "genre" || kind === "composer") return [["findadd", tagIs(tagOf[kind], id)]];
  if (kind !== "album") return [["add", id]];
  const { tracks = [] } = (await albumNamed(browser.player, id, textIn(body.artist))) ?? {};
  return tracks.map((track) => ["add", track.id]);
}

/** "now" puts the songs after the current one and goes to them, so that nothing is lost from the queue. */
async function add(exchange: Exchange): Promise<void> {
  const {
    context: { player },
    body,
    visitor,
  } = exchange;
  const when = oneOf(["now", "next", "last"], body.when);
  if (when !== "last" && !visitor.permissions.has("player"))
    throw new RouteError(403, "You may add songs, but not play them.");
  const additions = await additionsFor(exchange);
  const status = async (): Promise<ReadonlyMap<string, string>> => (await player.query(["status"])).fields;
  const end = Number((await status()).get("playlistlength"));
  await inLists(player, additions);
  const after = await status();
  const [length, current] = [Number(after.get("playlistlength")), Number(after.get("song") ?? end - 1)];
  if (length <= end) throw new RouteError(409, "There is nothing to play there.");
  if (when === "last") return;
  const first = Math.min(current + 1, end);
  await player.execute(["move", `${end}:${length}`, first]);
  if (when === "now") await player.execute(["play", first + numberUpTo(length - end - 1, body.from ?? 0)]);
}

export const libraryRoutes: Routes = {
  "GET /api/list": {
    needs: ({ kind }) => (kind === "favourites" ? "admin" : "read"),
    run: ({ context, body }) =>
      context.browser.list(
        oneOf(listKinds, body.kind),
        textIn(body.id ?? ""),
        numberUpTo(MOST_PLACES, Number(body.start ?? 0)),
      ),
  },
  "GET /api/album": {
    needs: "read",
    async run({ context, body }) {
      const album = await albumNamed(context.browser.player, textIn(body.id), textIn(body.artist));
      if (!album) throw new RouteError(404, "That album is no longer in the library.");
      return album;
    },
  },
  "GET /api/search": { needs: "read", run: ({ context, body }) => context.browser.search(textIn(body.text)) },
  "GET /api/thumbnail": {
    needs: "read",
    async run({ context, body, request }) {
      const thumbnails = await context.thumbnails();
      const isWanted = (): boolean => !request.socket.destroyed;
      const size = body.size === "large" ? "large" : "small";
      return thumbnails.of(
        textIn(body.id),
        body.artist === undefined ? undefined : textIn(body.artist),
        size,
        isWanted,
      );
    },
  },
  "POST /api/add": { needs: "add", run: add },
  "POST /api/play-entry": control(({ value }) => ["playid", numberUpTo(MOST_PLACES, value)]),
  "POST /api/remove": control(({ value }) => ["deleteid", numberUpTo(MOST_PLACES, value)]),
  "POST /api/move": control(({ value, to }) => ["moveid", numberUpTo(MOST_PLACES, value), numberUpTo(MOST_PLACES, to)]),
  "POST /api/clear": {
    needs: "player",
    async run({ context: { player } }) {
      const { text } = await player.execute(["status"], ["playlist"], ["clear"]);
      const uris = Array.from(text.matchAll(/^\d+:file: (.*)$/gm), ([, uri = ""]) => uri);
      if (uris.length > 0)
        cleared = { uris, position: /^state: play$/m.test(text) ? valuesOf(text, "song")[0] : undefined };
    },
  },
  "POST /api/undo-clear": {
    needs: "add",
    async run({ context: { player }, visitor }) {
      const last = cleared;
      if (!last) throw new RouteError(409, "There is nothing to undo.");
      cleared = undefined;
      await inLists(
        player,
        last.uris.map((uri, position) => ["add", uri, position]),
      );
      if (last.position !== undefined && visitor.permissions.has("player"))
        await player.execute(["play", last.position]);
    },
  },
  "POST /api/save": control(({ id }) => ["save", textIn(id)], "control"),
  "POST /api/delete-playlist": control(({ id }) => ["rm", textIn(id)], "control"),
  "POST /api/add-station": control(({ id, title }) => {
    if (!/^https?:\/\/\S+$/i.test(textIn(id).trim()))
      throw new RouteError(400, "The address must begin with http:// or https://.");
    return ["playlistadd", STATIONS, stationUri(textIn(id).trim(), textIn(title).trim())];
  }, "control"),
  "POST /api/remove-station": control(({ id }) => ["playlistdeleteuri", STATIONS, textIn(id)], "control"),
  ...keptRoutes,
  "GET /api/favourite": {
    needs: "admin",
    async run({ context, body }) {
      const { text } = await context.browser.player
        .query(["sticker", "list", "song", textIn(body.id)])
        .catch(noneIfMissing);
      return { value: valuesOf(text, "sticker").includes(`${FAVOURITE.name}=${FAVOURITE.value}`) };
    },
  },
  "POST /api/favourite": control(
    ({ id, value }) =>
      value === true
        ? ["sticker", "set", "song", textIn(id), FAVOURITE.name, FAVOURITE.value]
        : ["sticker", "delete", "song", textIn(id), FAVOURITE.name],
    "admin",
  ),
};
