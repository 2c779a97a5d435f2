import { isSongFile, synthesiserFor } from "../decoders/plugins.js";
import type { Library } from "../library/library.js";
import { line } from "../protocol/reply.js";
import type { Song } from "../song/song.js";
import type { MusicFiles } from "../storage/music-files.js";
import { placement, text } from "./arguments.js";
import { command, type Commands, optional } from "./command.js";
import type { Location } from "./locate.js";
import { songAt } from "./located-song.js";

export function queueAdditionCommands(library: Library, musicFiles: MusicFiles): Commands {
  /** Undefined for what may be a folder, or a file of several songs. */
  async function singleSongAt(location: Location): Promise<Song | undefined> {
    if (location.kind !== "library") return songAt(location, library, musicFiles);
    return isSongFile(location.uri) && !synthesiserFor(location.uri) ? library.song(location.uri) : undefined;
  }

  return {
    add: command("add", [text, optional(placement)], async ({ partition, locate }, uri, where) => {
      partition.insertPosition(where);
      // Some clients write the root as "/".
      const location = await locate(uri === "/" ? "" : uri);
      const song = await singleSongAt(location);
      if (song) partition.add([song], where);
      else await partition.addAll(library.songsBelow(location.uri), where);
    }),
    addid: command("add", [text, optional(placement)], async ({ partition, locate }, uri, where) => {
      partition.insertPosition(where);
      const [id = 0] = partition.add([await songAt(await locate(uri), library, musicFiles)], where);
      return line("Id", id);
    }),
  };
}
