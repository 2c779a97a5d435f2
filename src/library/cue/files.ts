import { posix } from "node:path";
import { findLoosely, looseName } from "../../song/file-names.js";
import { nameOf } from "../../song/uri.js";

/** What a ripped image may have been converted to, lossless first. */
const imageSuffixes = "flac wav ape wv tta tak aiff aif dsf dff m4a mka ogg oga opus mpc mp3 aac wma".split(" ");

const withoutSuffix = (name: string): string => name.replace(/\.\w{1,5}$/, "");

function findImage(stem: string, names: readonly string[]): string | undefined {
  const looseStem = looseName(stem);
  const candidates = names.filter((name) => looseName(withoutSuffix(name)) === looseStem);
  return imageSuffixes.map((suffix) => findLoosely(`${stem}.${suffix}`, candidates)).find(Boolean);
}

/**
 * The file that a FILE line means, given the names in the sheet's folder. Sheets outlive their rips, so the letter
 * case, the suffix or the folder may be out of date. The result is relative to that folder; it is a name in it unless
 * the sheet gives a relative path. Pass `sheetName` only for a sheet with a single file, which may have been renamed
 * along with it.
 */
export function resolveCueFile(
  written: string,
  sheetName: string | undefined,
  names: readonly string[],
): string | undefined {
  if (names.includes(written)) return written;
  const path = posix.normalize(written.replaceAll("\\", "/"));
  const [first = "", ...deeper] = path.split("/");
  const leadsUp = deeper.length > 0 && first === "..";
  const folder = deeper.length > 0 && !leadsUp ? findLoosely(first, names) : undefined;
  if (folder) return [folder, ...deeper].join("/");

  const name = nameOf(path);
  const here = findLoosely(name, names) ?? findImage(withoutSuffix(name), names);
  if (here) return here;
  if (leadsUp) return path;
  if (sheetName === undefined) return undefined;
  const stem = withoutSuffix(sheetName);
  return findImage(stem, names) ?? findImage(withoutSuffix(stem), names);
}

/** Resolves all the files of a sheet, each once. */
export function resolveCueFiles(
  tracks: readonly { readonly file: string }[],
  sheetName: string,
  names: readonly string[],
): Map<string, string | undefined> {
  const files = new Set(tracks.map((track) => track.file));
  return new Map([...files].map((file) => [file, resolveCueFile(file, files.size > 1 ? undefined : sheetName, names)]));
}
