import { connect } from "node:net";
import { codeOf, messageOf } from "../../base/errors.js";
import { monotonicMs } from "../../base/timeout.js";
import { lookUpHost } from "../../discovery/lookup.js";
import { errorForCode } from "../errno.js";
import type { RemoteLocation } from "../location.js";
import { StorageError } from "../storage.js";

export const CONNECT_TIMEOUT_MS = 4000;

/** Mounting takes some twenty round trips, and a lost packet costs more. */
const ROUND_TRIPS_ALLOWED = 50;
const LONGEST_ROUND_TRIP_MS = 1200;

/** How long connecting may take: longer for a server that answers from far away than for one that is silent. */
export function connectTimeoutMs(host: string, port: number): Promise<number> {
  const startedMs = monotonicMs();
  const socket = connect({ host, port, timeout: LONGEST_ROUND_TRIP_MS });
  return new Promise<number>((resolve) => {
    const answered = (): void => resolve(CONNECT_TIMEOUT_MS + ROUND_TRIPS_ALLOWED * (monotonicMs() - startedMs));
    socket
      .on("connect", answered)
      .on("error", () => resolve(CONNECT_TIMEOUT_MS))
      .on("timeout", () => resolve(CONNECT_TIMEOUT_MS));
  }).finally(() => socket.destroy());
}

export const addressesOf = ({ host, url }: Pick<RemoteLocation, "host" | "url">): Promise<string[]> =>
  lookUpHost(host).catch((error: unknown) => {
    throw new StorageError("unreachable", errorForCode(url, codeOf(error), messageOf(error)).message);
  });

/** Of several failures, a time-out leads: the try that timed out might have worked, and the others' refusals mislead. */
function weightOf(error: unknown): number {
  if (!(error instanceof StorageError)) return -1;
  if (error.isTimeout) return 2;
  return error.fault === "refused" ? 1 : 0;
}

/** Gives the first success. If all fail, it throws the error that tells most. */
export async function firstThatWorks<Choice, Result>(
  choices: readonly Choice[],
  attempt: (choice: Choice) => Promise<Result>,
): Promise<Result> {
  let telling: unknown;
  for (const choice of choices) {
    try {
      return await attempt(choice);
    } catch (error) {
      if (!(error instanceof StorageError)) throw error;
      if (weightOf(error) > weightOf(telling)) telling = error;
    }
  }
  throw telling;
}
