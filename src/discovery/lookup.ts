import { isIP } from "node:net";

/** Looks a host up afresh, since it may come back from an outage under another address. IPv4 comes first. */
export async function lookUpHost(host: string): Promise<string[]> {
  if (isIP(host)) return [host];
  const { lookup } = await import("node:dns/promises");
  try {
    const found = await lookup(host, { all: true });
    return [...new Set(found.sort((a, b) => a.family - b.family).map(({ address }) => address))];
  } catch (error) {
    // Without nss-mdns, the system cannot look up a .local name.
    if (!/\.local\.?$/i.test(host)) throw error;
    const { resolveLocalName } = await import("./browse.js");
    const announced = await resolveLocalName(host);
    if (announced) return [announced];
    throw error;
  }
}
