// As in MPD, the player keeps a song's error until something is played. On the page it goes with that song.
import type { MpdServer } from "../../mpd-client/client.js";
import { hidePasswords } from "../../base/passwords.js";

/** After songs have been taken out of the queue. */
export async function dropErrorOfRemovedSong(player: MpdServer): Promise<void> {
  const uri = (await player.query(["status"])).fields.get("error_file");
  if (uri === undefined) return;
  const { fields } = await player.query(["playlistfind", "file", uri]);
  if (!fields.has("file")) await player.execute(["clearerror"]);
}

/** After a station has been removed. The player stops calling it, unless it plays. */
export async function dropErrorOfStation(player: MpdServer, uri: string): Promise<void> {
  const { fields } = await player.query(["status"], ["currentsong"]);
  const isIt = (field: string): boolean => fields.get(field) === hidePasswords(uri);
  const isBeingCalled = fields.get("error_code") === "storage-away" && isIt("file");
  if (isBeingCalled) await player.execute(["stop"], ["deleteid", fields.get("Id") ?? ""]);
  if (isIt("error_file")) await player.execute(["clearerror"]);
}
