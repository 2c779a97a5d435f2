// Who may send AirPlay. shairport-sync always listens on every address, and checks the password itself as often as it is
// asked to, so both are judged here, from what it reports.
import { isIPv4 } from "node:net";
import { networkInterfaces } from "node:os";
import { partsOf, plainAddress } from "../../base/addresses.js";
import { passwordThrottle } from "../../base/password-throttle.js";
import { ipv4AddressesAmong, networksServing } from "../../discovery/networks.js";
import type { InputHost } from "../host.js";

/** shairport-sync does not say whose password was wrong, so its senders count as one. */
const ANY_SENDER = "an AirPlay sender";

/** The two ends of a sender's connection. */
export interface Route {
  readonly from: string;
  readonly to: string;
}

const prefixOf = (address: string): string => partsOf(address).slice(0, 4).join(":");

/** Whether the player is meant to be reached that way. */
export function isBoundRoute(route: Route, bound: readonly string[]): boolean {
  const to = plainAddress(route.to);
  if (isIPv4(to)) return ipv4AddressesAmong(bound).some((address) => address === to || address === "0.0.0.0");
  if (bound.includes("::") || bound.includes(to)) return true;
  // Avahi also announces IPv6 addresses, and a phone on the bound network may choose one of those.
  const interfaces = networkInterfaces();
  const isOnBoundNetwork = networksServing(bound).some(({ name }) =>
    interfaces[name]?.some(({ address }) => address === to),
  );
  return isOnBoundNetwork && prefixOf(plainAddress(route.from)) === prefixOf(to);
}

/** Throws unless the sender may play. One that needs a password has given it by now. */
export function checkSender(host: InputHost, route: Route): void {
  if (!isBoundRoute(route, host.boundAddresses))
    throw new Error(`${route.from} came to ${route.to}, which bind_to_address leaves out`);
  if (host.playerPassword === undefined && !host.allows(route.from, "player"))
    throw new Error(`${route.from} lacks the permission "player"`);
}

/** Gives the time for which no further password may be tried, or 0. */
export function noteWrongPassword(): number {
  passwordThrottle.judge(ANY_SENDER, undefined, false);
  return passwordThrottle.waitMs(ANY_SENDER);
}
