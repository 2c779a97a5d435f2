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
  /** Stops once there are more than the queue has room for. */
  async function songsAt(location: Location, room: number): Promise<Song[]> {
    if (location.kind !== "library") return [await songAt(location, library, musicFiles)];
    const single =
      isSongFile(location.uri) && !synthesiserFor(location.uri) ? await library.song(location.uri) : undefined;
    if (single) return [single];
    const songs: Song[] = [];
    for await (const batch of library.songsBelow(location.uri)) {
      for (const song of batch) songs.push(song);
      if (songs.length > room) break;
    }
    return songs;
  }

  return {
    add: command("add", [text, optional(placement)], async ({ partition, locate }, uri, where) => {
      partition.insertPosition(where);
      // Some clients write the root as "/".
      partition.add(await songsAt(await locate(uri === "/" ? "" : uri), partition.queue.room), where);
    }),
    addid: command("add", [text, optional(placement)], async ({ partition, locate }, uri, where) => {
      partition.insertPosition(where);
      const [id = 0] = partition.add([await songAt(await locate(uri), library, musicFiles)], where);
      return line("Id", id);
    }),
  };
}
