// Reading the server's playlists.
import type { MpdServer } from "../../mpd-client/client.js";
import type { MpdReply } from "../../mpd-client/replies.js";
import { tagLines } from "../../song/tags.js";
import { schemeOf } from "../../storage/location.js";
import type { PlaylistEntry } from "../playlist.js";
import type { PlaylistSummary } from "../store.js";

const MAX_DETAILED_SONGS = 2000;

export async function listPlaylists(server: MpdServer): Promise<PlaylistSummary[]> {
  const { pairs } = await server.query(["listplaylists"]);
  return pairs.flatMap(([key, name], index) => {
    if (key !== "playlist") return [];
    const [nextKey, time = ""] = pairs[index + 1] ?? [];
    return [{ name, modified: (nextKey === "Last-Modified" && Date.parse(time) / 1000) || undefined }];
  });
}

/** Details of every song could pass the server's output limit, so a long playlist comes without its #EXTINF names. */
export async function readPlaylist(server: MpdServer, name: string): Promise<PlaylistEntry[]> {
  const entries = entriesOf(await server.query(["listplaylist", name]));
  if (entries.filter(({ uri }) => !schemeOf(uri)).length > MAX_DETAILED_SONGS) return entries;
  return entriesOf(await server.query(["listplaylistinfo", name]));
}

/** The library knows the rest, so only what #EXTINF gave is kept. */
function entriesOf({ pairs }: MpdReply): PlaylistEntry[] {
  const entries: { uri: string; tags?: string; durationMs?: number }[] = [];
  for (const [key, value] of pairs) {
    const last = entries.at(-1);
    if (key === "file") entries.push({ uri: value });
    else if (last && key === "Name") last.tags = tagLines([[key, value]]);
    else if (last?.tags && key === "duration") last.durationMs = Math.round(Number(value) * 1000) || 0;
  }
  return entries;
}
