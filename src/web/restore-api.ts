// What the page and its server say to each other about a restore.
import type { InferOutput } from "valibot";
import type { Finding } from "../checks/doctor/finding.js";
import type { continuation } from "./schemas.js";

export interface RestoreAnswers {
  /** The player takes the place of the backup's, with its name and DAC. */
  isSameRoom?: boolean;
  mayBeLouder?: boolean;
  /** What was shared, and is no longer on the server, goes back there. */
  putsBack?: boolean;
}

export type RestoreQuestion =
  | { readonly id: "isSameRoom"; readonly theirName: string; readonly ownName: string }
  | { readonly id: "mayBeLouder"; readonly differences: readonly string[] };

/** How one kind of thing has fared. What is "waiting" or a "fault" is tried again when the restore is continued. */
export interface RestoreOutcome {
  readonly title: string;
  readonly result: "ok" | "warning" | "waiting" | "fault";
  readonly detail: string;
  /** The answer `putsBack` would restore more. */
  readonly canPutBack?: boolean;
}

export type PasswordName = "server_password" | "share_password" | "admin_password";

export interface Restore {
  readonly id: string;
  readonly stage: "asking" | "restarting" | "unfinished" | "done";
  /** All of it in a few sentences, for a script. */
  readonly message: string;
  readonly question?: RestoreQuestion;
  readonly restarts?: "box";
  /** With `restarts`: when the daemon that is to end was started. */
  readonly outdatedStartMs?: number;
  /** The player's new address, if its new name gives it one. */
  readonly host?: string;
  readonly outcomes: readonly RestoreOutcome[];
  /** Those to ask for, since no backup holds one. */
  readonly passwords: readonly PasswordName[];
  /** Of the server and the share. */
  readonly faults: readonly Finding[];
}

export type Continuation = InferOutput<typeof continuation>;
