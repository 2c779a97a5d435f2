import { networkInterfaces, type NetworkInterfaceInfo } from "node:os";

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

/** The networks on which a server bound to `bound` can be reached; all of them unless it names some of their addresses. */
export function networksServing(bound: readonly string[]): Network[] {
  const chosen = bound.filter((address) => /^\d+\./.test(address) && !address.startsWith("127."));
  if (chosen.length === 0 || bound.includes("0.0.0.0") || bound.includes("::")) return currentNetworks();
  return currentNetworks()
    .map(({ name, addresses }) => ({ name, addresses: addresses.filter((address) => chosen.includes(address)) }))
    .filter(({ addresses }) => addresses.length > 0);
}
