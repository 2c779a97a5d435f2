// What passes between the daemon and the process that serves its page.
import type { LogLevel } from "../../base/log.js";
import type { Problem } from "../../base/problem.js";
import type { Home } from "../../config/paths.js";
import type { Entry } from "../../config/syntax.js";
import type { Choices } from "../../preferences/schema.js";

/** What the daemon runs with. The page cannot read it from the file, which may have changed or be root's. */
export interface Running {
  readonly file: string;
  readonly entries: readonly Entry[];
  readonly home: Home;
  /** The music folder of mpd.conf itself, if that is on this machine. */
  readonly localFolder: string | undefined;
  readonly hasPasswordInFile: boolean;
  readonly tcpPort: number | undefined;
  /** Differs after each start. */
  readonly startedMs: number;
}

/** The page's own way in to the player. */
export interface PlayerAccess {
  readonly socketPath: string;
  readonly password: string;
}

/** A visitor comes with its socket. */
export type Job = "visitor" | "automatic" | "restore";

/** A visitor's try at signing in, for the daemon's throttle. */
export interface PasswordTry {
  readonly address: string;
  readonly guess: string;
  readonly isRight: boolean;
}

export type ToPage =
  /** One for each try, in their order. */
  | { readonly kind: "judged"; readonly waitMs: number }
  | { readonly kind: "start"; readonly running: Running; readonly player: PlayerAccess }
  | { readonly kind: Job; readonly recentLog: readonly string[] }
  | { readonly kind: "applied"; readonly running: Running; readonly error?: string; readonly problem?: Problem };

/** On the card, root writes the preferences into the configuration, and the daemon only reads that again. */
export type Change =
  { readonly kind: "choose"; readonly choices: Choices } | { readonly kind: "reload" } | { readonly kind: "restart" };

export type ToDaemon =
  | ({ readonly kind: "password" } & PasswordTry)
  | Change
  | { readonly kind: "log"; readonly level: LogLevel; readonly line: string }
  /** The count lets the daemon see that no job is on its way. */
  | { readonly kind: "idle"; readonly jobsTaken: number };
