import { Refusal, type RefusalReason, codeOf, messageOf } from "../../base/errors.js";
import type { UpstreamAddress } from "../settings.js";

/**
 * "silent": no answer, which takes seconds to find out. "closed": the server hung up, as MPD does on an idle client
 * and on a reply that outgrows its buffer. "refused": any other plain no.
 */
export type UpstreamFault = "silent" | "closed" | "refused";

export function describeAddress({ host, port }: UpstreamAddress): string {
  if (/^[/@]/.test(host)) return host;
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}

/** The upstream gave no answer, as opposed to an ACK. */
export class UpstreamError extends Refusal {
  constructor(
    address: UpstreamAddress,
    readonly fault: UpstreamFault,
    problem: string,
  ) {
    super("system", `upstream MPD ${describeAddress(address)}: ${problem}`);
  }
}

/** A write was sent and no answer came, so the upstream may or may not have carried it out. */
export class UnknownOutcomeError extends Refusal {
  constructor(override readonly cause: UpstreamError) {
    super("system", `${cause.message}; it is unknown whether the change was made, so check before you repeat it`);
  }
}

/** The upstream's ACK, with its own reason and words. */
export class UpstreamAck extends Refusal {
  constructor(
    reason: RefusalReason,
    message: string,
    /** How many commands of the list had succeeded. */
    readonly listIndex: number,
  ) {
    super(reason, message);
  }
}

/** The fault behind `error`, if it is that the upstream has gone silent. */
export function silenceOf(error: unknown): UpstreamError | undefined {
  const cause = error instanceof UnknownOutcomeError ? error.cause : error;
  return cause instanceof UpstreamError && cause.fault === "silent" ? cause : undefined;
}

export function isHangUp(error: unknown): boolean {
  return error instanceof UpstreamError && error.fault === "closed";
}

export function socketError(address: UpstreamAddress, error: unknown): UpstreamError {
  switch (codeOf(error)) {
    case "ECONNREFUSED":
    case "ENOENT":
      return new UpstreamError(
        address,
        "refused",
        "connection refused; is MPD running there, and listening on that address?",
      );
    case "ENOTFOUND":
      return new UpstreamError(address, "silent", "cannot resolve the host name; check the database block's host");
    case "ECONNRESET":
    case "EPIPE":
      return new UpstreamError(address, "closed", "the server closed the connection");
    default:
      return new UpstreamError(address, "silent", `unreachable (${messageOf(error) || codeOf(error)})`);
  }
}

const reasons: Readonly<Record<string, RefusalReason>> = {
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

export function refusalOf(ackLine: string): UpstreamAck {
  const [, code = "", index = 0, message = ackLine] = /^ACK \[(\d+)@(\d+)\] \{\w*\} ?(.*)/.exec(ackLine) ?? [];
  return new UpstreamAck(reasons[code] ?? "unknown", message, Number(index));
}
