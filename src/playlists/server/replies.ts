// Reading the server's playlists.
import type { MpdServer } from "../../mpd-client/client.js";
import { type MpdReply, pairsOf } from "../../mpd-client/replies.js";
import { tagLines } from "../../song/tags.js";
import { schemeOf } from "../../storage/location.js";
import { checkPlaylistBytes, type PlaylistEntry } from "../playlist.js";
import type { PlaylistSummary } from "../store.js";

/** The longest playlist that MPD edits by default. Without tags, its details fit in MPD's default output buffer. */
const MAX_DETAILED_SONGS = 16_384;

export async function listPlaylists(server: MpdServer): Promise<PlaylistSummary[]> {
  const { pairs } = await server.query(["listplaylists"]);
  return pairs.flatMap(([key, name], index) => {
    if (key !== "playlist") return [];
    const [nextKey, time = ""] = pairs[index + 1] ?? [];
    const seconds = nextKey === "Last-Modified" ? Date.parse(time) / 1000 : undefined;
    return [{ name, modified: seconds || undefined }];
  });
}

/** Details of every song could pass the server's output limit, so a longer playlist comes without its #EXTINF names. */
export async function readPlaylist(server: MpdServer, name: string): Promise<PlaylistEntry[]> {
  const entries = entriesOf(await server.query(["listplaylist", name]));
  if (entries.filter(({ uri }) => !schemeOf(uri)).length > MAX_DETAILED_SONGS) return entries;
  const details = await server.query(
    ["tagtypes", "clear"],
    ["tagtypes", "enable", "Name"],
    ["listplaylistinfo", name],
    ["tagtypes", "all"],
  );
  return entriesOf(details);
}

/** A part at a time, and no more than a playlist file may hold. */
function* pairsIn({ parts }: MpdReply): Generator<[name: string, value: string]> {
  let length = 0;
  for (const part of parts) {
    length += part.length;
    checkPlaylistBytes(length);
    yield* pairsOf(part);
  }
}

/** The library knows the rest, so only what #EXTINF gave is kept. */
function entriesOf(reply: MpdReply): PlaylistEntry[] {
  const entries: { uri: string; tags?: string; durationMs?: number }[] = [];
  for (const [key, value] of pairsIn(reply)) {
    const last = entries.at(-1);
    if (key === "file") entries.push({ uri: value });
    else if (last && key === "Name") last.tags = tagLines([[key, value]]);
    else if (last?.tags && key === "duration") last.durationMs = Math.round(Number(value) * 1000) || 0;
  }
  return entries;
}
