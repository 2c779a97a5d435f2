import { requestBudget, type Share, SMALL_BYTES } from "../base/budget.js";
import { CommandError } from "../base/errors.js";
import { detached } from "../base/text.js";
import { monotonicMs } from "../base/timeout.js";
import { line } from "../protocol/reply.js";
import { text } from "./arguments.js";
import type { Clients } from "./clients.js";
import { command, type Commands, withoutEditLock } from "./command.js";
import type { Context, Message } from "./context.js";

const MAX_SUBSCRIPTIONS = 16;
const MAX_UNREAD_MESSAGES = 64;
/** So many of the longest messages, at two bytes a character. */
const MOST_UNREAD_BYTES = MAX_UNREAD_MESSAGES * 16 * 1024;

function channelName(word: string): string {
  if (!/^[\w.:-]+$/.test(word)) throw new CommandError("argument", "invalid channel name");
  return detached(word);
}

const bytesOf = (messages: readonly Message[]): number =>
  messages.reduce((sum, message) => sum + 2 * (message.channel.length + message.text.length), 0);

export function channelCommands(clients: Clients): Commands {
  /** Of the clients whose unread messages are no longer small. */
  const shares = new WeakMap<Context, Share>();

  function hasRoom(reader: Context, message: Message): boolean {
    if (reader.messages.length >= MAX_UNREAD_MESSAGES) return false;
    if (shares.has(reader) || bytesOf([...reader.messages, message]) <= SMALL_BYTES) return true;
    const holder = { waitingSinceMs: monotonicMs(), reclaim: () => reader.connection.reclaim() };
    const share = requestBudget.tryTake(MOST_UNREAD_BYTES, holder);
    if (share) shares.set(reader, share);
    return share !== undefined;
  }

  function releaseShare(reader: Context): void {
    shares.get(reader)?.release();
    shares.delete(reader);
  }

  clients.onLeave = releaseShare;

  return {
    subscribe: command("read", [channelName], ({ channels, partition }, channel) => {
      if (channels.size >= MAX_SUBSCRIPTIONS) throw new CommandError("exists", "subscription list is full");
      if (channels.has(channel)) throw new CommandError("exists", "already subscribed to this channel");
      channels.add(channel);
      partition.notify("subscription");
    }),
    unsubscribe: command("read", [text], ({ channels, partition }, channel) => {
      if (!channels.delete(channel)) throw new CommandError("missing", "not subscribed to this channel");
      partition.notify("subscription");
    }),
    channels: command("read", [], function* ({ partition }) {
      const names = new Set(clients.in(partition).flatMap(({ channels }) => [...channels]));
      for (const name of [...names].sort()) yield line("channel", name);
    }),
    readmessages: command("read", [], (context) => {
      releaseShare(context);
      return context.messages
        .splice(0)
        .map((message) => line("channel", message.channel) + line("message", message.text))
        .join("");
    }),
    sendmessage: command(withoutEditLock("control"), [channelName, text], ({ partition }, channel, words) => {
      const message = { channel, text: detached(words) };
      const readers = clients
        .in(partition)
        .filter((reader) => reader.channels.has(channel) && hasRoom(reader, message));
      if (readers.length === 0) throw new CommandError("missing", "nobody is subscribed to this channel");
      for (const { messages, connection } of readers) {
        messages.push(message);
        if (messages.length === 1) connection.notify("message");
      }
    }),
  };
}
