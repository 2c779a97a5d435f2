// The servers and shares that a search has found, and what to say of each.
import type { FoundServer, FoundShare } from "../../api.js";
import { placeOf } from "../shared/words/places.js";
import type { Draft } from "./draft.js";

interface Found {
  readonly servers: readonly FoundServer[];
  /** Those that are offered without a server. */
  readonly shares: readonly FoundShare[];
}

export const NOTHING: Found = { servers: [], shares: [] };

export const hasMpd = ({ problem, needsPassword }: FoundServer): boolean => !problem || needsPassword === true;

/** What is newly known of a share takes the place of what was. */
export const withShares = (found: Found, shares: readonly FoundShare[]): Found => ({
  ...found,
  shares: [...new Map([...found.shares, ...shares].map((share) => [share.url, share])).values()],
});

export function withServer(found: Found, one: FoundServer): Found {
  const announced = found.servers.find((it) => it.server === one.server);
  const servers = [{ ...one, name: announced?.name ?? one.name }, ...found.servers.filter((it) => it !== announced)];
  return withShares({ ...found, servers }, hasMpd(one) ? [] : one.shares);
}

export function describeServer({ server, songCount = 0, needsPassword, problem, readsShare }: FoundServer): string {
  if (problem) return `${server} · ${needsPassword ? "needs a password" : "does not answer"}`;
  const songs = `${songCount.toLocaleString("en")} ${songCount === 1 ? "song" : "songs"}`;
  return `${server} · ${songs}${readsShare ? " · may be another player" : ""}`;
}

export function describeShare({ url, holdsSongs, refused, wasSlow }: FoundShare, { setup, values }: Draft): string {
  const { protocol, host } = placeOf(url);
  const isInUse = url === setup.values.share;
  if (holdsSongs) return "Holds the server's songs";
  if (refused && protocol !== "SMB") return "Closed to this player";
  if (refused) {
    const wasTried = Boolean(values.share_user) && host === placeOf(values.share || url).host;
    return wasTried ? "Refuses the user or the password" : "Needs a user and password";
  }
  if (isInUse && values.server === setup.values.server) return "In use";
  if (!values.server) return "The player will scan it itself";
  return wasSlow ? "Too slow to search; if its disks were asleep, search again" : "The songs are not here";
}

export function adviceOn(server: FoundServer | undefined): string {
  if (!server) return "";
  if (server.needsPassword) return "Type the server's password below, then find its shares.";
  if (server.problem) {
    return server.shares.length > 0
      ? "No MPD answers there. Choose one of its shares, and the player scans it itself."
      : "No MPD answers there, and no share. Check the address, or type a user and password for its shares.";
  }
  return server.shares[0]?.holdsSongs
    ? ""
    : "No share with its songs was found. Type the share, or a user and password for it, below.";
}
