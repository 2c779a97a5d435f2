import { CommandError } from "../base/errors.js";
import { LOCAL_SOCKET, passwordThrottle, throttledMessage, UNKNOWN_ADDRESS } from "../base/password-throttle.js";
import { line, lines, type Reply } from "../protocol/reply.js";
import { TagMask } from "../song/tag-mask.js";
import { type TagName, tagNamed } from "../song/tags.js";
import { integerWithin, text } from "./arguments.js";
import type { Clients } from "./clients.js";
import { command, type Commands, optional, rest, withoutEditLock } from "./command.js";
import type { Context } from "./context.js";
import type { AccessSettings } from "./permissions.js";

const MIN_BINARY_LIMIT = 64;
const NORMALIZATION = "strip_diacritics";
const FEATURE = "hide_playlists_in_root";

interface ConnectionParts {
  readonly clients: Clients;
  readonly maxBinaryLimit: number;
  /** The tags of `metadata_to_use`. */
  readonly availableTags: TagMask;
  readonly quit: () => void;
}

function refuse(message: string): never {
  throw new CommandError("argument", message);
}

/** `tagtypes` and `protocol` share these verbs. */
function checkArguments(verb: string, words: readonly string[]): void {
  if (["all", "clear"].includes(verb) && words.length > 0) refuse("Too many arguments");
  if (["enable", "disable", "reset"].includes(verb) && words.length === 0) refuse("Not enough arguments");
}

function changedMask(mask: TagMask, verb: string, words: string[]): TagMask {
  const named = (): TagName[] => words.map((word) => tagNamed(word) ?? refuse("Unknown tag type"));
  checkArguments(verb, words);
  if (verb === "all") return TagMask.all;
  if (verb === "clear") return TagMask.none;
  if (verb === "enable") return mask.with(named());
  if (verb === "disable") return mask.without(named());
  return verb === "reset" ? new TagMask(named()) : refuse("Unknown sub command");
}

function protocol(context: Context, verb: string | undefined, features: string[]): Reply {
  if (verb === undefined) return context.hidePlaylistsInRoot ? line("feature", FEATURE) : "";
  if (verb === "available") return line("feature", FEATURE);
  if (!["all", "clear", "enable", "disable"].includes(verb)) refuse("Unknown sub command");
  checkArguments(verb, features);
  // The misspelling is MPD's.
  if (features.some((feature) => feature.toLowerCase() !== FEATURE)) refuse("Unknown protcol feature");
  context.hidePlaylistsInRoot = verb === "all" || verb === "enable";
}

function stringNormalization(context: Context, verb: string | undefined, names: string[]): Reply {
  if (verb === "available" || (verb === undefined && context.ignoresAccents))
    return line("stringnormalization", NORMALIZATION);
  if (verb === undefined) return "";
  if (!["all", "clear", "enable", "disable"].includes(verb)) refuse("Unknown sub command");
  checkArguments(verb, names);
  if (names.some((name) => name.toLowerCase() !== NORMALIZATION)) refuse("Unknown string normalization");
  context.ignoresAccents = verb === "all" || verb === "enable";
}

function signIn(context: Context, password: string, access: AccessSettings): void {
  const { socket, isOnBehalfOfNetwork, isLocal } = context.connection;
  const permissions = access.byPassword.get(password);
  // The page gives only its own password here. Those of its visitors are charged to their addresses.
  if (!isOnBehalfOfNetwork) {
    const address = isLocal ? LOCAL_SOCKET : (socket.remoteAddress ?? UNKNOWN_ADDRESS);
    const waitMs = passwordThrottle.judge(address, password, permissions !== undefined);
    if (waitMs > 0) throw new CommandError("password", throttledMessage(waitMs));
  }
  if (!permissions) throw new CommandError("password", "incorrect password");
  context.password = password;
  context.permissions = permissions;
}

export function connectionCommands({ clients, maxBinaryLimit, availableTags, quit }: ConnectionParts): Commands {
  return {
    close: command("none", [rest(text)], ({ connection }) => connection.close()),
    kill: command(withoutEditLock("admin"), [rest(text)], ({ connection }) => {
      connection.close();
      quit();
    }),
    password: command("none", [text], (context, password) => signIn(context, password, clients.access)),
    ping: command("none", [], () => {}),
    binarylimit: command("none", [integerWithin(0, maxBinaryLimit)], (context, bytes) => {
      context.binaryLimit = bytes < MIN_BINARY_LIMIT ? refuse("Value too small") : bytes;
    }),
    tagtypes: command("none", [optional(text), rest(text)], (context, verb, names): Reply => {
      if (verb === undefined) return lines("tagtype", context.tagMask.names);
      if (verb === "available") return lines("tagtype", availableTags.names);
      context.tagMask = changedMask(context.tagMask, verb, names).within(availableTags);
    }),
    stringnormalization: command("none", [optional(text), rest(text)], stringNormalization),
    protocol: command("none", [optional(text), rest(text)], protocol),
  };
}
