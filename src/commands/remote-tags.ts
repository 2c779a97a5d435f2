import { tagLines } from "../library/tags.js";
import type { MusicFiles } from "../storage/music-files.js";

/** A radio stream would never end. */
const PATIENCE_MS = 10_000;

/** The tags of the song at a URL, as `Song.tags`. */
export async function remoteTags(url: string, musicFiles: MusicFiles): Promise<string> {
  const { readSongInfo } = await import("../decoders/metadata/song-info.js");
  const signal = AbortSignal.timeout(PATIENCE_MS);
  const source = await musicFiles.openSource(url, signal);
  signal.addEventListener("abort", () => source.close());
  return tagLines((await readSongInfo(source).finally(() => source.close())).tags);
}
