import { stat } from "node:fs/promises";
import { CommandError, messageOf } from "../base/errors.js";
import { detached } from "../base/text.js";
import { isCdUrl } from "../decoders/stream-urls.js";
import type { Library } from "../library/library.js";
import type { Song } from "../song/song.js";
import { tagLines } from "../song/tags.js";
import type { MusicFiles } from "../storage/music-files.js";
import type { Location } from "./locate.js";

/** The one song that a client has named. A URL is taken on trust until it is played. */
export async function songAt(location: Location, library: Library, musicFiles: MusicFiles): Promise<Song> {
  const { kind } = location;
  // The song may stay in the queue long after the request or the playlist that named it.
  const uri = kind === "library" ? location.uri : detached(location.uri);
  if (kind === "url") {
    const isCdTrack = isCdUrl(uri) && /\/\d+$/.test(uri);
    const [track] = isCdTrack ? await cdSongs(uri) : [];
    return track ?? { uri, tags: "" };
  }
  const song = kind === "file" ? await localSong(uri, library, musicFiles) : await library.song(uri);
  if (!song) throw new CommandError("missing", "No such song");
  return song;
}

export async function cdSongs(uri: string): Promise<Song[]> {
  const { songsOnCd } = await import("../decoders/cd.js");
  return songsOnCd(uri).catch((error: unknown) => Promise.reject(new CommandError("missing", messageOf(error))));
}

async function localSong(path: string, library: Library, musicFiles: MusicFiles): Promise<Song> {
  const { readSongInfo } = await import("../decoders/metadata/song-info.js");
  try {
    const source = await musicFiles.openSource(path);
    const { tags, durationMs, format } = await readSongInfo(source).finally(() => source.close());
    const modified = Math.floor((await stat(path)).mtimeMs / 1000);
    return { uri: path, tags: library.tags.apply(tagLines(tags)), durationMs, format, modified };
  } catch (error) {
    throw new CommandError("missing", `No such song: ${messageOf(error)}`);
  }
}
