import { isCueSheet } from "../../song/file-names.js";
import { isDirectory, type Song } from "../../song/song.js";
import { tagLines } from "../../song/tags.js";
import { parentOf } from "../../song/uri.js";
import type { MusicFiles } from "../../storage/music-files.js";
import type { Catalog } from "../catalog/catalog.js";
import { readLocatedTracks } from "./located-tracks.js";

/**
 * Reads a song from the share, if it lies behind a sheet that the catalog has in the same directory. Rejects if the
 * sheet or the file cannot be read.
 */
export async function hiddenSong(catalog: Catalog, files: MusicFiles, uri: string): Promise<Song | undefined> {
  if (!(await isBehindSheet(catalog, files, uri))) return undefined;
  const { readSongInfo } = await import("../../decoders/metadata/song-info.js");
  const modified = Math.floor((await files.stat(uri)).modifiedMs / 1000);
  const source = await files.openSource(uri);
  const { tags, durationMs, format } = await readSongInfo(source).finally(() => source.close());
  return { uri, tags: tagLines(tags), durationMs, format, modified };
}

async function isBehindSheet(catalog: Catalog, files: MusicFiles, uri: string): Promise<boolean> {
  let names: string[] | undefined;
  for await (const siblings of catalog.children(parentOf(uri))) {
    for (const sheet of siblings.filter((entry) => isDirectory(entry) && isCueSheet(entry.uri))) {
      names ??= (await files.list(parentOf(uri))).map(({ name }) => name);
      if ((await readLocatedTracks(files, sheet.uri, names)).some(({ realUri }) => realUri === uri)) return true;
    }
  }
  return false;
}
