// What an MPD can tell that helps to find its files.
import { parseTrackUri } from "../../library/cue/track-uri.js";
import type { UpstreamAddress } from "../../library/settings.js";
import { valuesOf } from "../../library/upstream/replies.js";
import { schemeOf } from "../../storage/location.js";
import { within } from "../deadline.js";
import { type Ask, fieldsOf, talkTo } from "../mpd-client.js";

const SURVEY_LIMIT_MS = 8000;

export interface Survey {
  readonly songCount: number;
  /** A few files, from all over its library. */
  readonly songs: readonly string[];
  /** It reads its own music over the network, as a satellite does. */
  readonly readsShare: boolean;
}

/** The song at a place in the whole library. */
export async function songAt(ask: Ask, index: number): Promise<string | undefined> {
  const { text } = await ask("find", '(file != "")', "window", `${index}:${index + 1}`);
  return valuesOf(text, "file")[0];
}

export function surveyServer(address: UpstreamAddress): Promise<Survey> {
  const survey = talkTo(address, async (ask) => {
    const songCount = Number(fieldsOf(await ask("stats")).get("songs")) || 0;
    const songs = new Set<string>();
    for (const share of songCount > 0 ? [0, 0.4, 0.8] : []) {
      const uri = await songAt(ask, Math.floor(songCount * share));
      if (uri && !schemeOf(uri)) songs.add(fileOf(uri));
    }
    const mounts = await ask("listmounts").catch(() => ({ text: "" }));
    return { songCount, songs: [...songs], readsShare: /^mount: \nstorage: (nfs|smb|https?):/m.test(mounts.text) };
  });
  return within(SURVEY_LIMIT_MS, survey, "it does not answer in time; is the server overloaded?");
}

/** A track of a CUE sheet, which may be embedded in a song, is no file of its own. */
function fileOf(uri: string): string {
  return parseTrackUri(uri)?.sheetUri ?? uri.replace(/(\.\w+)\/track_?\d+$/, "$1");
}
