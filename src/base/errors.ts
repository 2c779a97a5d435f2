export type ErrorReason =
  | "not-list"
  | "argument"
  | "password"
  | "permission"
  | "unknown"
  | "missing"
  | "playlist-full"
  | "system"
  | "playlist-load"
  | "update-running"
  | "player-sync"
  | "exists";

/** A request that cannot be met. The protocol turns the reason into an ACK code. */
export class CommandError extends Error {
  constructor(
    readonly reason: ErrorReason,
    message: string,
  ) {
    super(message);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The errno name of a failed system call, such as "ENOENT". */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}
