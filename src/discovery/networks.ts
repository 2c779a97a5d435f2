import { isIPv4 } from "node:net";
import { networkInterfaces, type NetworkInterfaceInfo } from "node:os";
import { isLoopback } from "../base/addresses.js";
import { CommandError } from "../base/errors.js";

/** An interface that is up, with its IPv4 addresses. */
export interface Network {
  readonly name: string;
  readonly addresses: readonly string[];
}

export function currentNetworks(): Network[] {
  const addresses = new Map<string, string[]>();
  for (const [label, entries = []] of Object.entries(networkInterfaces())) {
    // An alias such as eth0:1 is a further address of eth0.
    const name = label.replace(/:.*/, "");
    for (const { family, internal, address } of entries) {
      if (family === "IPv4" && !internal) addresses.set(name, [...(addresses.get(name) ?? []), address]);
    }
  }
  return [...addresses].map(([name, addresses]) => ({ name, addresses }));
}

/** Whether an IPv4 address lies in the subnet of one of the network's own. */
export function isOnNetwork(address: string, { addresses }: Network): boolean {
  const numberOf = (dotted: string): number => dotted.split(".").reduce((sum, part) => (sum << 8) | Number(part), 0);
  const isBeside = (own: NetworkInterfaceInfo): boolean =>
    addresses.includes(own.address) && ((numberOf(own.address) ^ numberOf(address)) & numberOf(own.netmask)) === 0;
  return Object.values(networkInterfaces()).some((entries) => entries?.some(isBeside));
}

export function isOwnAddress(address: string): boolean {
  return Object.values(networkInterfaces()).some((entries) => entries?.some((entry) => entry.address === address));
}

const EVERYWHERE = "0.0.0.0";

/**
 * Where a listener that has only IPv4 belongs, given the addresses that MPD's port is bound to. "::" takes IPv4 too,
 * unless IPv4 has addresses of its own. With none, it is this machine's alone.
 */
export function ipv4AddressesAmong(bound: readonly string[]): string[] {
  const own = bound.filter((address) => isIPv4(address));
  if (own.includes(EVERYWHERE) || (own.length === 0 && bound.includes("::"))) return [EVERYWHERE];
  return own.length > 0 ? [...new Set(own)] : ["127.0.0.1"];
}

/** The networks on which a server bound to `bound` can be reached, with only those addresses. */
export function networksServing(bound: readonly string[]): Network[] {
  const chosen = ipv4AddressesAmong(bound);
  if (chosen.includes(EVERYWHERE)) return currentNetworks();
  return currentNetworks()
    .map(({ name, addresses }) => ({ name, addresses: addresses.filter((address) => chosen.includes(address)) }))
    .filter(({ addresses }) => addresses.length > 0);
}

/** The address to call a peer from, so that it can call back. Undefined if any will do; throws if none will. */
export function addressFacing(peer: string, bound: readonly string[]): string | undefined {
  const chosen = ipv4AddressesAmong(bound);
  if (chosen.includes(EVERYWHERE)) return undefined;
  const usable = isOwnAddress(peer) ? chosen : chosen.filter((address) => !isLoopback(address));
  if (usable.length === 0) throw new CommandError("system", "bind_to_address keeps this player off the network");
  return usable.find((address) => isOnNetwork(peer, { name: "", addresses: [address] })) ?? usable[0];
}
