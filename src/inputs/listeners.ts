import { once } from "node:events";
import type { AddressInfo, Server } from "node:net";

/** Servers that share one port, one for each address. */
export interface Listeners<Kind extends Server> {
  readonly port: number;
  readonly servers: readonly Kind[];
}

/** Listens on all the addresses, or rejects with none open. Port 0 takes a free one. */
export async function listenOnEach<Kind extends Server>(
  addresses: readonly string[],
  port: number,
  createServer: () => Kind,
): Promise<Listeners<Kind>> {
  const servers: Kind[] = [];
  try {
    for (const address of addresses) {
      const server = createServer();
      await once(server.listen(port, address), "listening");
      // A failure to accept loses one connection, and must not end the player.
      servers.push(server.on("error", () => {}));
      port = (server.address() as AddressInfo).port;
    }
  } catch (error) {
    for (const server of servers) server.close();
    throw error;
  }
  return { port, servers };
}
