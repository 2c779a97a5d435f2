import { codeOf, CommandError, type ErrorReason, messageOf } from "../base/errors.js";

/**
 * "silent": no answer, which takes seconds to find out. "closed": the server hung up, as MPD does on an idle client
 * and on a reply that outgrows its buffer. "password": it refuses ours. "throttled": it takes none from here for
 * a while. "refused": any other plain no.
 */
export type MpdFault = "silent" | "closed" | "password" | "throttled" | "refused";

export function describeAddress({ host, port }: Pick<MpdAddress, "host" | "port">): string {
  if (/^[/@]/.test(host)) return host;
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}

/** The server gave no answer, as opposed to an ACK. */
export class MpdConnectionError extends CommandError {
  constructor(
    address: MpdAddress,
    readonly fault: MpdFault,
    readonly problem: string,
  ) {
    super("system", `upstream MPD ${describeAddress(address)}: ${problem}`);
  }
}

/** A write was sent and no answer came, so the upstream may or may not have carried it out. */
export class UnknownOutcomeError extends CommandError {
  constructor(override readonly cause: MpdConnectionError) {
    super("system", `${cause.message}; it is unknown whether the change was made, so check before you repeat it`);
  }
}

/** The upstream's ACK, with its own reason and words. */
export class MpdAck extends CommandError {
  constructor(
    reason: ErrorReason,
    message: string,
    /** How many commands of the list had succeeded. */
    readonly listIndex: number,
  ) {
    super(reason, message);
  }
}

/** The fault behind `error`, if it is that the upstream has gone silent. */
export function silenceOf(error: unknown): MpdConnectionError | undefined {
  const cause = error instanceof UnknownOutcomeError ? error.cause : error;
  return cause instanceof MpdConnectionError && cause.fault === "silent" ? cause : undefined;
}

export function isHangUp(error: unknown): boolean {
  return error instanceof MpdConnectionError && error.fault === "closed";
}

export function socketError(address: MpdAddress, error: unknown): MpdConnectionError {
  switch (codeOf(error)) {
    case "ECONNREFUSED":
    case "ENOENT":
      return new MpdConnectionError(
        address,
        "refused",
        "connection refused; is MPD running there, and listening on that address?",
      );
    case "ENOTFOUND":
      return new MpdConnectionError(address, "silent", "cannot resolve the host name; check the database block's host");
    case "ECONNRESET":
    case "EPIPE":
      return new MpdConnectionError(address, "closed", "the server closed the connection");
    default:
      return new MpdConnectionError(address, "silent", `unreachable (${messageOf(error) || codeOf(error)})`);
  }
}

const reasons: Readonly<Record<string, ErrorReason>> = {
  1: "not-list",
  2: "argument",
  3: "password",
  4: "permission",
  5: "unknown",
  50: "missing",
  51: "playlist-full",
  52: "system",
  53: "playlist-load",
  54: "update-running",
  55: "player-sync",
  56: "exists",
};

export function parseAck(ackLine: string): MpdAck {
  const [, code = "", index = 0, message = ackLine] = /^ACK \[(\d+)@(\d+)\] \{\w*\} ?(.*)/.exec(ackLine) ?? [];
  return new MpdAck(reasons[code] ?? "unknown", message, Number(index));
}

export interface MpdAddress {
  /** A name, an address, or the path of a local socket. */
  readonly host: string;
  readonly port: number;
  readonly password: string | undefined;
  readonly keepalive: boolean;
  /** The address of this machine to call from, where that matters. */
  readonly localAddress?: string;
}
