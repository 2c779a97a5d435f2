import { CommandError } from "../base/errors.js";
import { line, lines } from "../protocol/reply.js";
import { text } from "./arguments.js";
import type { Clients } from "./clients.js";
import { command, type Commands } from "./command.js";

const MAX_SUBSCRIPTIONS = 16;
const MAX_UNREAD_MESSAGES = 64;

function channelName(word: string): string {
  if (!/^[\w.:-]+$/.test(word)) throw new CommandError("argument", "invalid channel name");
  return word;
}

export function channelCommands(clients: Clients): Commands {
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
    channels: command("read", [], ({ partition }) => {
      const names = new Set(clients.in(partition).flatMap(({ channels }) => [...channels]));
      return lines("channel", [...names].sort());
    }),
    readmessages: command("read", [], ({ messages }) =>
      messages
        .splice(0)
        .map((message) => line("channel", message.channel) + line("message", message.text))
        .join(""),
    ),
    sendmessage: command("control", [channelName, text], ({ partition }, channel, message) => {
      const readers = clients
        .in(partition)
        .filter(({ channels, messages }) => channels.has(channel) && messages.length < MAX_UNREAD_MESSAGES);
      if (readers.length === 0) throw new CommandError("missing", "nobody is subscribed to this channel");
      for (const { messages, connection } of readers) {
        if (messages.push({ channel, text: message }) === 1) connection.notify("message");
      }
    }),
  };
}
