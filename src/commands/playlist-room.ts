import { DEFAULT_MAX_SONGS, type MakeRoom, MAX_PLAYLIST_BYTES } from "../playlists/playlist.js";
import type { Context } from "./context.js";

/** The file, and its text at two bytes a character. */
const BYTES_A_FILE_BYTE = 3;
const ENTRY_BYTES = 100;
const SHORT_LINE_BYTES = 20;
/** Most of the server's playlists are far smaller. So many bytes let two be read at a time, whatever their size. */
const ON_SERVER_BYTES = 2.5 * 1024 * 1024;

/** Reserves the memory that a playlist takes while a client's command reads or edits it. */
export function roomForPlaylist({ connection }: Context): MakeRoom {
  return async (size) => {
    const fileBytes =
      typeof size === "number" ? size : { "on-server": ON_SERVER_BYTES, large: MAX_PLAYLIST_BYTES }[size];
    const entries = Math.min(fileBytes / SHORT_LINE_BYTES, DEFAULT_MAX_SONGS);
    await connection.reserve(fileBytes * BYTES_A_FILE_BYTE + entries * ENTRY_BYTES);
  };
}
