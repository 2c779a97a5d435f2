import { readFile } from "node:fs/promises";
import { gunzipSync } from "node:zlib";
import { codeOf, messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { textOfBytes } from "../../base/name-bytes.js";
import { childOf, parentOf } from "../../song/uri.js";

/** When MPD added each song, by its URI. That is all of its `db_file` that a scan cannot find out again. */
export async function addedTimesIn(path: string): Promise<Map<string, number>> {
  const times = new Map<string, number>();
  try {
    const stored = await readFile(path);
    const text = textOfBytes(stored[0] === 0x1f ? gunzipSync(stored) : stored);
    let folder = "";
    let song = "";
    for (const [, key, value = ""] of text.matchAll(/^(begin|end|song_begin|added): (.*)$/gm)) {
      if (key === "begin") folder = value;
      else if (key === "end") folder = parentOf(value);
      else if (key === "song_begin") song = childOf(folder, value);
      else if (Number(value) > 0) times.set(song, Number(value));
    }
  } catch (error) {
    if (codeOf(error) !== "ENOENT")
      logFor("update").warning(`cannot take the times of adding from ${path}: ${messageOf(error)}`);
  }
  return times;
}
