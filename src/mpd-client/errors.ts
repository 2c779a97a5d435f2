import { codeOf, CommandError, type ErrorReason, messageOf } from "../base/errors.js";
import { ackCodes } from "../protocol/ack.js";

/**
 * "silent": no answer, which takes seconds to find out. "closed": the server hung up, as MPD does on an idle client
 * and on a reply that outgrows its buffer. "password": it refuses ours. "throttled": it takes none from here for
 * a while. "refused": any other plain no.
 */
export type MpdFault = "silent" | "closed" | "password" | "throttled" | "refused";

export const isSocketPath = (host: string): boolean => /^[/@]/.test(host);

export function describeAddress({ host, port }: Pick<MpdAddress, "host" | "port">): string {
  if (isSocketPath(host)) return host;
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

const reasonsByCode = new Map(Object.entries(ackCodes).map(([reason, code]) => [code, reason as ErrorReason]));

export function parseAck(ackLine: string): MpdAck {
  const [, code = "", index = 0, message = ackLine] = /^ACK \[(\d+)@(\d+)\] \{\w*\} ?(.*)/.exec(ackLine) ?? [];
  return new MpdAck(reasonsByCode.get(Number(code)) ?? "unknown", message, Number(index));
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
