// What has gone wrong, as a code and its data. A message speaks of mpd.conf and of system calls, for the log, a terminal
// and MPD apps. The page has other readers, so it is given a `Problem` beside the message, and words that itself.
import type { ErrorReason } from "./errors.js";

/** Why `status` has an error. It gives this as `error_code`. */
export type PlayerErrorCode =
  | "waking-server"
  | "volume-refused"
  | "output-away"
  | "storage-away"
  | "song-failed"
  | "playback-failed"
  | "no-outputs"
  | "state-not-saved";

export interface PlayerError {
  readonly code: PlayerErrorCode;
  readonly message: string;
  /** The song that it concerns. */
  readonly uri?: string;
}

export type Problem =
  // Of a request
  | { readonly code: "sign-in-needed" | "password-lacks-right"; readonly needs: string }
  | { readonly code: "bad-value"; readonly name: string; readonly label: string; readonly reason: string }
  | { readonly code: "command-refused"; readonly reason: ErrorReason }
  | { readonly code: "room-failed"; readonly room: string }
  | { readonly code: "volume-above-limit"; readonly maxVolume: number }
  | { readonly code: "volume-would-rise"; readonly volume: number }
  | { readonly code: "settings-clash" | "settings-not-applied" | "volume-not-set" | "unexpected" }
  // Of the server
  | { readonly code: "server-is-player" | "server-empty" | "server-absent" | "server-silent"; readonly host: string }
  | { readonly code: "server-locked"; readonly host: string; readonly hasPassword: boolean }
  // Of the share and its songs
  | { readonly code: "share-unset" }
  | { readonly code: "share-empty" | "share-silent" | "folder-unreadable"; readonly share: string }
  | {
      readonly code: "share-refused";
      readonly share: string;
      readonly hasUser: boolean;
      /** The server's shares. One that holds the songs comes first. */
      readonly offered: readonly string[];
    }
  | { readonly code: "song-unreadable" | "song-denied" | "song-missing"; readonly uri: string }
  | { readonly code: "songs-elsewhere"; readonly root?: string }
  // Of the DAC
  | { readonly code: "no-dac" | "dacs-disabled" | "control-missing" }
  | { readonly code: "dac-absent" | "dac-busy" | "dac-forbidden" | "dac-no-format" | "dac-failed" }
  // Of the machine and its network
  | { readonly code: "no-configuration" | "bad-configuration" | "setting-ignored" | "no-real-time" }
  | { readonly code: "program-missing"; readonly programs: readonly string[] }
  | { readonly code: "no-network" | "hidden" | "unheard" | "nobody-may-cast" }
  // Of the card
  | { readonly code: "box-busy" | "wifi-incomplete" }
  | { readonly code: WifiFault; readonly network: string }
  | { readonly code: UpdateFault };

export type WifiFault = "wifi-not-found" | "wifi-wrong-password" | "wifi-no-address" | "wifi-broken";

export type UpdateFault = "update-too-large" | "update-not-genuine" | "update-for-other-board" | "update-failed";

export class ProblemError extends Error {
  constructor(
    readonly problem: Problem,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export const problemOf = (error: unknown): Problem | undefined =>
  error instanceof ProblemError ? error.problem : undefined;

/** Makes an error again of what another process has told of one. */
export const errorFrom = (message: string, problem: Problem | undefined): Error =>
  problem ? new ProblemError(problem, message) : new Error(message);
