import { isIP } from "node:net";
import { codeOf, messageOf } from "../../base/errors.js";
import { errorForCode } from "../errno.js";
import type { RemoteLocation } from "../location.js";
import { StorageError } from "../storage.js";

export const CONNECT_TIMEOUT_MS = 4000;

/** Looks the server up afresh, since it may come back from an outage under another address. IPv4 comes first. */
export async function addressesOf({ host, url }: Pick<RemoteLocation, "host" | "url">): Promise<string[]> {
  if (isIP(host)) return [host];
  const { lookup } = await import("node:dns/promises");
  try {
    const found = await lookup(host, { all: true });
    return [...new Set(found.sort((a, b) => a.family - b.family).map(({ address }) => address))];
  } catch (error) {
    // Without nss-mdns, the system cannot look up a .local name.
    const announced =
      /\.local\.?$/i.test(host) && (await (await import("../../discovery/browse.js")).resolveLocalName(host));
    if (announced) return [announced];
    throw new StorageError("unreachable", errorForCode(url, codeOf(error), messageOf(error)).message);
  }
}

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
