import type { DirectoryEntry } from "../../storage/storage.js";

/** Best first. MPD's own choices lead, so that both pick the same file. */
const stems = ["cover", "folder", "front", "album", "albumart", "artwork", "albumartlarge", "albumartsmall", "thumb"];
const suffixes = ["png", "jpg", "webp", "jpeg", "jxl", "avif", "gif", "tiff", "tif", "bmp"];

function rankOf(name: string): number {
  const [, stem = "", suffix = ""] = /^(.*)\.(\w+)$/.exec(name.toLowerCase()) ?? [];
  // Windows Media Player puts the album's id in the name: AlbumArt_{…}_Large.jpg.
  const stemRank = stems.indexOf(stem.replace(/_\{[\da-f-]+\}_/, ""));
  const suffixRank = suffixes.indexOf(suffix);
  if (stemRank < 0 || suffixRank < 0) return Infinity;
  return (stemRank * suffixes.length + suffixRank) * 2 + Number(name !== name.toLowerCase());
}

/** The cover among a folder's files. A link out of the music directory could be any file, so it never counts. */
export function bestCover(entries: readonly DirectoryEntry[]): DirectoryEntry | undefined {
  return entries
    .filter(
      ({ kind, size, link, name }) => kind === "file" && size > 0 && link !== "outside" && rankOf(name) < Infinity,
    )
    .sort((a, b) => rankOf(a.name) - rankOf(b.name))[0];
}
