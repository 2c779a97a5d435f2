import { CommandError, messageOf } from "../../base/errors.js";
import { type CueTrack, parseCueSheet } from "../../library/cue/sheet.js";
import { tagLines } from "../../song/tags.js";
import type { AddEntry } from "../playlist.js";

export function parseCue(text: string, add: AddEntry): void {
  let tracks: readonly CueTrack[];
  try {
    tracks = parseCueSheet(text).tracks;
  } catch (error) {
    throw new CommandError("playlist-full", messageOf(error));
  }
  for (const { file, tags, start, end } of tracks) add({ uri: file, tags: tagLines(tags), range: { start, end } });
}
