// Which files a song is played from.
import type { Song } from "../song/song.js";
import { isWithin, parentOf, parseTrackUri, parseTuneUri } from "../song/uri.js";
import type { KeptFiles } from "./kept-files.js";

export interface WantedFile {
  readonly path: string;
  readonly modified: number;
  /** A WavPack song's correction file, which may not exist. */
  readonly isOptional?: boolean;
}

export function filesOf({ uri, realUri = uri, modified = 0 }: Song): WantedFile[] {
  const files: WantedFile[] = [];
  if (/\.wv$/i.test(realUri)) files.push({ path: `${realUri}c`, modified, isOptional: true });
  files.push({ path: parseTuneUri(realUri)?.fileUri ?? realUri, modified });
  const sheetUri = parseTrackUri(uri)?.sheetUri;
  if (sheetUri) files.push({ path: sheetUri, modified });
  return files;
}

/** The copies of a song that the library no longer describes. A CUE track may be cut from any file beside its sheet. */
export function copiesOfMissing(uri: string, kept: KeptFiles): string[] {
  const sheetUri = parseTrackUri(uri)?.sheetUri;
  if (sheetUri && kept.files.has(sheetUri))
    return [...kept.files.keys()].filter((path) => isWithin(path, parentOf(sheetUri)));
  const paths = filesOf({ uri, tags: "" }).map(({ path }) => path);
  return paths.filter((path) => kept.files.has(path));
}
