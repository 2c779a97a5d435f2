// Short conversations with an MPD: the file server's, or this player.
import { quoted } from "../library/filter/print.js";
import type { UpstreamAddress } from "../library/settings.js";
import { Connection } from "../library/upstream/connection.js";
import type { RawReply } from "../library/upstream/reply-collector.js";
import { pairsOf } from "../library/upstream/replies.js";
import type { Settings } from "../settings.js";

export type Ask = (command: string, ...args: (string | number)[]) => Promise<RawReply>;

/** Connects for the length of `conversation`. */
export async function talkTo<Result>(
  address: UpstreamAddress,
  conversation: (ask: Ask) => Promise<Result>,
): Promise<Result> {
  const connection = new Connection(address);
  try {
    await connection.greet();
    return await conversation((command, ...args) => {
      const request = [command, ...args.map((arg) => quoted(String(arg)))].join(" ");
      if (/[\r\n]/.test(request)) throw new Error("a command cannot hold a line break");
      return connection.exchange(`${request}\n`);
    });
  } finally {
    connection.close();
  }
}

export const fieldsOf = ({ text }: RawReply): Map<string, string> => new Map(pairsOf(text));

/** Where the player that has these settings listens, with a password of theirs that may read. */
export function addressOfPlayer({ protocol, access }: Settings): UpstreamAddress {
  const [address = { port: 6600 }] = protocol.addresses;
  const password = [...access.byPassword].find(([, permissions]) => permissions.has("read"))?.[0];
  if ("path" in address) return { host: address.path, port: 0, password, keepalive: false };
  return { host: address.host ?? "127.0.0.1", port: address.port, password, keepalive: false };
}
