import { codeOf, messageOf } from "../../base/errors.js";
import { lookUpHost } from "../../discovery/lookup.js";
import { errorForCode } from "../errno.js";
import type { RemoteLocation } from "../location.js";
import { StorageError } from "../storage.js";

export const CONNECT_TIMEOUT_MS = 4000;

export const addressesOf = ({ host, url }: Pick<RemoteLocation, "host" | "url">): Promise<string[]> =>
  lookUpHost(host).catch((error: unknown) => {
    throw new StorageError("unreachable", errorForCode(url, codeOf(error), messageOf(error)).message);
  });

const isRefusal = (error: unknown): boolean => error instanceof StorageError && error.fault === "refused";

/** Gives the first success. If all fail it throws the first refusal, which says more than silence does. */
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
      if (!isRefusal(telling) && (telling === undefined || isRefusal(error))) telling = error;
    }
  }
  throw telling;
}
