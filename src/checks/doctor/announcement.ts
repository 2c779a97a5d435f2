import { browse } from "../../discovery/browse.js";
import { currentNetworks } from "../../discovery/networks.js";
import type { Settings } from "../../settings.js";
import { type Finding, findingsOf } from "./finding.js";

/** A player that has only just started is still making sure that its name is free. */
const LISTENING_TIMES_MS = [1000, 3000];
const LOOPBACK = /^(localhost|127\..*|::1)$/;

const announcement = findingsOf("announcement");

/** Those of the player's addresses that another machine can reach. */
export function networkAddressesOf({ protocol }: Settings): { readonly host?: string; readonly port: number }[] {
  return protocol.addresses.flatMap((it) => ("path" in it || LOOPBACK.test(it.host ?? "") ? [] : [it]));
}

/** Listens as a phone would. */
export async function checkAnnouncement(settings: Settings, isRunning: boolean): Promise<Finding> {
  if (!settings.zeroconf.enabled) return announcement.skipped("zeroconf_enabled is off");
  if (currentNetworks().length === 0) {
    return announcement.warning(
      { code: "no-network" },
      "this machine has no IPv4 network to announce it on",
      "check the cable or the Wi-Fi",
    );
  }
  const ports = networkAddressesOf(settings).map(({ port }) => port);
  if (ports.length === 0) {
    const advice = 'set bind_to_address "any", or zeroconf_enabled "no"';
    return announcement.warning(
      { code: "hidden" },
      "the player listens only on this machine, so no phone can reach it",
      advice,
    );
  }
  if (!isRunning) return announcement.skipped("the player is not running");

  for (const durationMs of LISTENING_TIMES_MS) {
    const own = (await browse("mpd", durationMs)).find(({ onThisHost, port }) => onThisHost && ports.includes(port));
    if (own) return announcement.ok(`announced as "${own.name}" at ${own.host}:${own.port}`);
  }
  return announcement.fault(
    { code: "unheard" },
    `a player runs on port ${ports[0]}, but its announcement cannot be heard`,
    "let UDP port 5353 through the firewall, and restart the player if this configuration is newer than it",
  );
}
