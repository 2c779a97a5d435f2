// Browsing, the queue, playlists, favourites and stations.
import { parse } from "valibot";
import type { MpdCommand, MpdServer } from "../../mpd-client/client.js";
import { valuesOf } from "../../mpd-client/replies.js";
import type { Api } from "../api.js";
import * as schemas from "../schemas.js";
import { albumNamed, tagIs } from "./albums.js";
import { FAVOURITE, noneIfMissing, STATIONS, stationUri, tagOf } from "./browser.js";
import { type Exchange, route, RouteError, type Routes } from "./exchange.js";
import { dropErrorOfRemovedSong, dropErrorOfStation } from "./past-errors.js";
import { control } from "./player-routes.js";

/** Keeps a command list below the player's limit. */
const ADDS_A_LIST = 500;

type Addition = Api["POST /api/add"][0];

/** The queue as it was last cleared, while this process lasts. */
let cleared: { readonly uris: readonly string[]; readonly position: string | undefined } | undefined;

async function inLists(player: MpdServer, commands: MpdCommand[]): Promise<void> {
  while (commands.length > 0) await player.execute(...commands.splice(0, ADDS_A_LIST));
}

async function additionsFor({ context: { browser }, input }: Exchange<Addition>): Promise<MpdCommand[]> {
  const { kind, id } = input;
  if (kind === "playlist") return [["load", id]];
  if (kind === "disc") return (await browser.list(kind, "", 0)).items.map((track) => ["add", track.id]);
  if (kind === "favourites") return (await browser.favourites()).map((uri) => ["add", uri]);
  if (kind === "artist" || kind === "genre" || kind === "composer") return [["findadd", tagIs(tagOf[kind], id)]];
  if (kind !== "album") return [["add", id]];
  const { artist } = parse(schemas.album, input);
  const album = await albumNamed(browser.player, id, artist);
  return album?.tracks.map((track) => ["add", track.id]) ?? [];
}

/** "now" puts the songs after the current one and goes to them, so that nothing is lost from the queue. */
async function add(exchange: Exchange<Addition>): Promise<void> {
  const { context, input, visitor } = exchange;
  const { player } = context;
  const { when } = input;
  if (when !== "last" && !visitor.permissions.has("player"))
    throw new RouteError(403, "You may add songs, but not play them.");
  const additions = await additionsFor(exchange);
  const status = async (): Promise<ReadonlyMap<string, string>> => (await player.query(["status"])).fields;
  const end = Number((await status()).get("playlistlength"));
  await inLists(player, additions);
  const after = await status();
  const length = Number(after.get("playlistlength"));
  const current = Number(after.get("song") ?? end - 1);
  if (length <= end) throw new RouteError(409, "There is nothing to play there.");
  if (when === "last") return;
  const first = Math.min(current + 1, end);
  await player.execute(["move", `${end}:${length}`, first]);
  if (when === "next") return;
  const from = parse(schemas.numberUpTo(length - end - 1), input.from ?? 0);
  await player.execute(["play", first + from]);
}

export const libraryRoutes: Routes = {
  "GET /api/list": route({
    needs: ({ kind }) => (kind === "favourites" ? "admin" : "read"),
    takes: schemas.list,
    run: ({ context, input }) => context.browser.list(input.kind, input.id ?? "", input.start),
  }),
  "GET /api/album": route({
    needs: "read",
    takes: schemas.album,
    async run({ context, input }) {
      const album = await albumNamed(context.browser.player, input.id, input.artist);
      if (!album) throw new RouteError(404, "That album is no longer in the library.");
      return album;
    },
  }),
  "GET /api/search": route({
    needs: "read",
    takes: schemas.search,
    run: ({ context, input }) => context.browser.search(input.text),
  }),
  "GET /api/thumbnail": route({
    needs: "read",
    takes: schemas.thumbnail,
    async run({ context, input, http }) {
      const thumbnails = await context.thumbnails();
      const isWanted = (): boolean => !http.env.incoming.socket.destroyed;
      return thumbnails.of(input.id, input.artist, input.size, isWanted);
    },
  }),
  "POST /api/add": route({ needs: "add", takes: schemas.addition, run: add }),
  "POST /api/play-entry": control("player", schemas.entry, ({ value }) => ["playid", value]),
  "POST /api/remove": route({
    needs: "player",
    takes: schemas.entry,
    async run({ context: { player }, input }) {
      await player.execute(["deleteid", input.value]);
      await dropErrorOfRemovedSong(player);
    },
  }),
  "POST /api/move": control("player", schemas.move, ({ value, to }) => ["moveid", value, to]),
  "POST /api/clear": {
    needs: "player",
    takes: schemas.nothing,
    async run({ context: { player } }) {
      const { text } = await player.execute(["status"], ["playlist"], ["clear"]);
      const uris = Array.from(text.matchAll(/^\d+:file: (.*)$/gm), ([, uri = ""]) => uri);
      if (uris.length > 0)
        cleared = { uris, position: /^state: play$/m.test(text) ? valuesOf(text, "song")[0] : undefined };
      await dropErrorOfRemovedSong(player);
    },
  },
  "POST /api/undo-clear": {
    needs: "add",
    takes: schemas.nothing,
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
  "POST /api/save": control("control", schemas.named, ({ id }) => ["save", id]),
  "POST /api/delete-playlist": control("control", schemas.named, ({ id }) => ["rm", id]),
  "POST /api/add-station": control("control", schemas.station, ({ id, title }) => [
    "playlistadd",
    STATIONS,
    stationUri(id, title),
  ]),
  "POST /api/remove-station": route({
    needs: "control",
    takes: schemas.named,
    async run({ context: { player }, input }) {
      await player.execute(["playlistdeleteuri", STATIONS, input.id]);
      await dropErrorOfStation(player, input.id);
    },
  }),
  "GET /api/favourite": route({
    needs: "admin",
    takes: schemas.named,
    async run({ context, input }) {
      const { text } = await context.browser.player.query(["sticker", "list", "song", input.id]).catch(noneIfMissing);
      return { value: valuesOf(text, "sticker").includes(`${FAVOURITE.name}=${FAVOURITE.value}`) };
    },
  }),
  "POST /api/favourite": control("admin", schemas.favourite, ({ id, value }) =>
    value
      ? ["sticker", "set", "song", id, FAVOURITE.name, FAVOURITE.value]
      : ["sticker", "delete", "song", id, FAVOURITE.name],
  ),
};
