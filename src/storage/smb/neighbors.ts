import { createSocket } from "node:dgram";
import { networkInterfaces } from "node:os";
import { browse } from "../../discovery/browse.js";

const NETBIOS_PORT = 137;
const FILE_SERVER_SUFFIX = 0x20;
const NAME_RECORD_BYTES = 18;
const NAME_COUNT_OFFSET = 56;

/** A NetBIOS node status request for the name "*" (RFC 1002, 4.2.17). */
const STATUS_REQUEST = Buffer.concat([
  Buffer.from("6d6c00100001000000000000", "hex"),
  Buffer.from(`\x20CK${"A".repeat(30)}\0\0\x21\0\x01`, "latin1"),
]);

export interface Neighbor {
  readonly uri: string;
  readonly name: string;
}

/** The SMB servers that answer within `durationMs`, by multicast DNS or by NetBIOS. */
export async function findSmbNeighbors(durationMs = 1500): Promise<Neighbor[]> {
  const [announced, named] = await Promise.all([browse("smb", durationMs), netbiosNames(durationMs)]);
  const neighbors = announced.map(({ name, host, port, addresses }) => {
    for (const address of addresses) named.delete(address);
    return { uri: `smb://${host}${port === 445 ? "" : `:${port}`}`, name };
  });
  for (const [address, name] of named) neighbors.push({ uri: `smb://${address}`, name });
  return neighbors.sort((a, b) => (a.uri < b.uri ? -1 : 1));
}

/** The names of file servers, by address. */
function netbiosNames(durationMs: number): Promise<Map<string, string>> {
  return new Promise((resolve) => {
    const names = new Map<string, string>();
    const socket = createSocket("udp4");
    // A network that cannot be reached has no neighbors.
    socket.on("error", () => undefined);
    socket.on("message", (reply, { address }) => {
      const name = fileServerName(reply);
      if (name) names.set(address, name);
    });
    socket.bind(() => {
      socket.setBroadcast(true);
      for (const address of broadcastAddresses()) socket.send(STATUS_REQUEST, NETBIOS_PORT, address, () => undefined);
    });
    setTimeout(() => socket.close(() => resolve(names)), durationMs);
  });
}

function fileServerName(reply: Buffer): string | undefined {
  for (let index = 0; index < (reply[NAME_COUNT_OFFSET] ?? 0); index++) {
    const start = NAME_COUNT_OFFSET + 1 + index * NAME_RECORD_BYTES;
    if (reply[start + 15] !== FILE_SERVER_SUFFIX) continue;
    return reply
      .toString("latin1", start, start + 15)
      .replace(/[^ -~]/g, "")
      .trim();
  }
  return undefined;
}

function broadcastAddresses(): string[] {
  return Object.values(networkInterfaces())
    .flatMap((addresses) => addresses ?? [])
    .filter(({ family, internal }) => family === "IPv4" && !internal)
    .map(({ address, netmask }) => {
      const mask = netmask.split(".");
      return address
        .split(".")
        .map((part, index) => Number(part) | (255 - Number(mask[index])))
        .join(".");
    });
}
