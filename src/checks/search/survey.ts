// What an MPD can tell that helps to find its files.
import type { Problem } from "../../base/problem.js";
import { within } from "../../base/timeout.js";
import { type MpdServer, withClient } from "../../mpd-client/client.js";
import { MpdAck, type MpdAddress, MpdConnectionError } from "../../mpd-client/errors.js";
import { valuesOf } from "../../mpd-client/replies.js";
import { parseTrackUri } from "../../song/uri.js";
import { schemeOf } from "../../storage/location.js";

const SURVEY_LIMIT_MS = 8000;

export interface Survey {
  readonly songCount: number;
  /** A few files, from all over its library. */
  readonly songs: readonly string[];
  /** It reads its own music over the network, as a satellite does. */
  readonly readsShare: boolean;
}

/** The song at a place in the whole library. */
async function songAt(server: MpdServer, index: number): Promise<string | undefined> {
  const { text } = await server.query(["find", '(file != "")', "window", `${index}:${index + 1}`]);
  return valuesOf(text, "file")[0];
}

export function surveyServer(address: MpdAddress): Promise<Survey> {
  const survey = withClient(address, async (server) => {
    const songCount = Number((await server.query(["stats"])).fields.get("songs")) || 0;
    const songs = new Set<string>();
    for (const share of songCount > 0 ? [0, 0.4, 0.8] : []) {
      const uri = await songAt(server, Math.floor(songCount * share));
      if (uri && !schemeOf(uri)) songs.add(fileOf(uri));
    }
    const mounts = await server.query(["listmounts"]).catch(() => ({ text: "" }));
    return { songCount, songs: [...songs], readsShare: /^mount: \nstorage: (nfs|smb|https?):/m.test(mounts.text) };
  });
  return within(SURVEY_LIMIT_MS, survey, "it does not answer in time; is the server overloaded?");
}

/** Why a survey has failed. */
export function serverProblemOf({ host, password }: MpdAddress, error: unknown): Problem {
  const fault = error instanceof MpdConnectionError ? error.fault : undefined;
  if (fault === "password" || (error instanceof MpdAck && error.reason === "permission")) {
    return { code: "server-locked", host, hasPassword: Boolean(password) };
  }
  return { code: fault === "refused" ? "server-absent" : "server-silent", host };
}

/** A track of a CUE sheet, which may be embedded in a song, is no file of its own. */
function fileOf(uri: string): string {
  return parseTrackUri(uri)?.sheetUri ?? uri.replace(/(\.\w+)\/track_?\d+$/, "$1");
}
