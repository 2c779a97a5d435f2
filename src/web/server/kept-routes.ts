// Music that is kept on the player.
import type { MpdCommand, MpdServer } from "../../mpd-client/client.js";
import { pairsOf } from "../../mpd-client/replies.js";
import type { Api, Kept, Playable } from "../api.js";
import * as schemas from "../schemas.js";
import { artistsOf, songsIn } from "./albums.js";
import { route, type Routes } from "./exchange.js";
import { control } from "./player-routes.js";

/** The title in an album's filter. Apps may keep other filters too. */
function albumIn(filter: string): string | undefined {
  return /\(Album == "((?:[^"\\]|\\.)*)"/.exec(filter)?.[1]?.replace(/\\(.)/g, "$1");
}

/** Undefined for an album that cannot be found at present. */
async function albumMatching(player: MpdServer, filter: string): Promise<Playable | undefined> {
  const id = albumIn(filter);
  if (id === undefined) return undefined;
  const { text } = await player.query(["find", filter, "window", "0:1"]).catch(() => ({ text: "" }));
  const [song] = songsIn(text);
  return song && { kind: "album", id, artist: artistsOf(song)[0] };
}

async function selectionIn(player: MpdServer, lines: string): Promise<Kept> {
  const fields: Partial<Record<string, string>> = Object.fromEntries(pairsOf(lines));
  const { playlist, filter = "" } = fields;
  return {
    kind: playlist === undefined ? "filter" : "playlist",
    name: playlist ?? filter,
    title: playlist ?? albumIn(filter) ?? filter,
    opens: playlist === undefined ? await albumMatching(player, filter) : { kind: "playlist", id: playlist },
    isFixed: fields.fixed === "1",
    songs: Number(fields.songs),
    kept: Number(fields.kept),
    leftOut: Number(fields.left_out),
    missing: Number(fields.missing ?? 0),
    overLimit: Number(fields.over_limit ?? 0),
  };
}

export const keptRoutes: Routes = {
  "GET /api/kept": route({
    needs: "read",
    takes: schemas.kept,
    async run({ context, input }): Promise<Api["GET /api/kept"][1]> {
      const command: MpdCommand = input.limit === undefined ? ["kept"] : ["kept", input.limit];
      const { text, fields } = await context.player.query(command);
      const paragraphs = text.split(/^(?=playlist: |filter: )/m).slice(1);
      return {
        bytes: Number(fields.get("bytes") ?? 0),
        limitBytes: Number(fields.get("limit") ?? 0),
        selections: await Promise.all(paragraphs.map((lines) => selectionIn(context.browser.player, lines))),
      };
    },
  }),
  "POST /api/keep": control("control", schemas.keep, ({ kind, name, value }) => ["keep", kind, name, Number(value)]),
};
