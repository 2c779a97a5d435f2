import { cardValues } from "../../appliance/card-values.js";
import { messageOf } from "../../base/errors.js";
import { parseLocation } from "../../storage/location.js";

const MAX_VALUE_BYTES = 1024;

/** All that the page can set, under the names of moonlet.conf, each with the label that messages give it. */
const choiceLabels = {
  name: "Room name",
  server: "Server",
  server_password: "Server password",
  share: "Share",
  share_user: "Share user",
  share_password: "Share password",
  dac: "DAC",
  dop: "DoP",
  volume: "Volume control",
  admin_password: "Admin password",
} as const;

type ChoiceName = keyof typeof choiceLabels;

/** An absent one stays as it is, and an empty one is unset. */
export type Choices = Partial<Record<ChoiceName, string>>;

const isChoiceName = (name: string): name is ChoiceName => Object.hasOwn(choiceLabels, name);

/** Checks each value by itself. No message repeats a password. Whether the DAC exists is the caller's to check. */
export function parseChoices(data: unknown): Choices {
  if (typeof data !== "object" || data === null || Array.isArray(data)) throw new Error("expected an object");
  const choices: Choices = {};
  for (const [name, value] of Object.entries(data)) {
    if (!isChoiceName(name)) throw new Error("there is no such setting");
    try {
      choices[name] = parseValue(name, value);
    } catch (error) {
      throw new Error(`${choiceLabels[name]}: ${messageOf(error)}`, { cause: error });
    }
  }
  return choices.share ? { ...choices, ...withoutCredentials(choices.share) } : choices;
}

function parseValue(name: ChoiceName, value: unknown): string {
  if (typeof value !== "string" || /[\p{Cc}\p{Cs}\u2028\u2029]/u.test(value))
    throw new Error("it must be one line of text");
  if (Buffer.byteLength(value) > MAX_VALUE_BYTES) throw new Error(`it is longer than ${MAX_VALUE_BYTES} bytes`);
  if (name.endsWith("password")) return value;
  const text = value.trim();
  if (text === "") return text;
  if (name === "share") {
    const url = cardValues.share(text);
    if (!/^(nfs|smb):/i.test(url)) throw new Error("expected nfs://server/folder or smb://server/share");
    return url;
  }
  if (name === "name" || name === "server" || name === "dop" || name === "volume") cardValues[name](text);
  return text;
}

/** A user and password in the URL move to their own settings, so that the URL may be shown. */
function withoutCredentials(share: string): Choices {
  const location = parseLocation(share);
  if (location.kind === "local" || (location.user ?? location.password) === undefined) return {};
  return {
    share: share.replace(/:\/\/[^/]*@/, "://"),
    share_user: parseValue("share_user", location.user ?? ""),
    ...(location.password === undefined ? {} : { share_password: parseValue("share_password", location.password) }),
  };
}
