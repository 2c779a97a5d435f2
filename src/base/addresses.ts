// IP addresses, as sockets give them.

/** A socket that takes both kinds shows an IPv4 client as "::ffff:192.168.0.2", and a link-local one with "%eth0". */
export function plainAddress(address: string): string {
  return address.replace(/^::ffff:(?=\d+\.)|%.*/g, "");
}

export const isLoopback = (address: string): boolean => /^(127\.|::1$)/.test(plainAddress(address));

/** The four numbers of an IPv4 address, or the eight groups of an IPv6 one. */
export function partsOf(address: string): string[] {
  if (!address.includes(":")) return address.split(".");
  const [head = [], tail = []] = address.split("::").map((half) => half.split(":").filter(Boolean));
  const zeros = Array.from({ length: 8 - head.length - tail.length }, () => "0");
  return [...head, ...zeros, ...tail];
}
