// Short conversations with an MPD: the file server's, or this player.
import { Turns } from "../base/turns.js";
import { permissionsAt } from "../commands/permissions.js";
import { quoted } from "../library/filter/print.js";
import type { UpstreamAddress } from "../library/settings.js";
import { Connection } from "../library/upstream/connection.js";
import { isHangUp } from "../library/upstream/errors.js";
import type { RawReply } from "../library/upstream/reply-collector.js";
import { pairsOf } from "../library/upstream/replies.js";
import type { Settings } from "../settings.js";

export type Ask = (command: string, ...args: (string | number)[]) => Promise<RawReply>;

/** `host` may be the path of a Unix socket. */
export function addressOf(host: string, port: number, password?: string): UpstreamAddress {
  return { host, port, password, keepalive: false };
}

const askerOf =
  (connection: Connection): Ask =>
  (command, ...args) => {
    const request = [command, ...args.map((arg) => quoted(String(arg)))].join(" ");
    if (/[\r\n]/.test(request)) throw new Error("a command cannot hold a line break");
    return connection.exchange(`${request}\n`);
  };

/** Connects for the length of `conversation`. */
export async function talkTo<Result>(
  address: UpstreamAddress,
  conversation: (ask: Ask) => Promise<Result>,
): Promise<Result> {
  const connection = new Connection(address);
  try {
    await connection.greet();
    return await conversation(askerOf(connection));
  } finally {
    connection.close();
  }
}

/** One connection for questions that come again and again, as each new one leaves garbage in the server. */
export class StandingConnection {
  readonly #turns = new Turns();
  #connection: Connection | undefined;

  constructor(private readonly address: UpstreamAddress) {}

  /** `questions` must change nothing: they are asked again if the connection turns out to be lost. */
  query<Result>(questions: (ask: Ask) => Promise<Result>): Promise<Result> {
    return this.#turns.take(async () => {
      try {
        if (this.#connection?.isOpen) return await questions(askerOf(this.#connection));
      } catch (error) {
        if (!isHangUp(error)) throw error;
      }
      this.#connection = new Connection(this.address);
      await this.#connection.greet();
      return questions(askerOf(this.#connection));
    });
  }
}

export const fieldsOf = ({ text }: RawReply): Map<string, string> => new Map(pairsOf(text));

/** Where the player that has these settings listens, with one of their passwords if reading needs one. */
export function addressOfPlayer({ protocol, access }: Settings): UpstreamAddress {
  const [address = { port: 6600 }] = protocol.addresses;
  const isLocal = "path" in address;
  const [host, port] = isLocal ? [address.path, 0] : [address.host ?? "127.0.0.1", address.port];
  if (permissionsAt(access, isLocal, host).has("read")) return addressOf(host, port);
  return addressOf(host, port, [...access.byPassword].find(([, permissions]) => permissions.has("read"))?.[0]);
}
