// Every preference, once. moonlet.conf, the page and the translation into configuration all go by this table, so a new
// preference is a new row. No message repeats a password.
import { messageOf } from "../base/errors.js";
import { ProblemError } from "../base/problem.js";
import { closestTo, didYouMean } from "../base/spelling.js";
import { parseBoolean, parseChoice, parseInteger } from "../config/values.js";
import { parseKeepLimit } from "../offline/limit.js";
import { parseLocation } from "../storage/location.js";
import { parseWakeServer } from "../storage/settings.js";
import { dacProfiles, mixerTypes } from "./dac-profiles.js";

/** As a share, it means the music folder that mpd.conf itself names. */
export const LOCAL_SHARE = "local";
const MAX_VALUE_BYTES = 1024;
const MPD_PORT = 6600;
const SSH_KEY =
  /^(?:sk-)?(?:ssh-(?:ed25519|rsa)|ecdsa-sha2-nistp\d+)(?:@openssh\.com)? +[A-Za-z\d+/]{60,}={0,2}(?: |$)/;

export interface Preference {
  /** Checks the text and gives the value. Without it, any text will do. */
  readonly parse?: (text: string) => unknown;
  /** Its name on the page. One without a label cannot be set there. */
  readonly label?: string;
  /** Kept exactly as typed, and never shown. */
  readonly isSecret?: true;
  /** The setting of mpd.conf that it becomes: at the top level, in the `database` block or in the DAC's block. */
  readonly sets?: readonly [place: "top" | "database" | "output", setting: string];
}

const percent = (text: string): number => parseInteger(text.replace(/\s*%$/, ""), 0, 100);

export const preferences = {
  name: { parse: upToBytes(63), label: "Room name", sets: ["top", "zeroconf_name"] },
  wifi_name: { parse: upToBytes(32) },
  wifi_password: { parse: parseWifiPassword, isSecret: true },
  country: { parse: parseCountry },
  server: { parse: parseServer, label: "Server" },
  server_password: { label: "Server password", isSecret: true, sets: ["database", "password"] },
  share: { parse: parseShare, label: "Share", sets: ["top", "music_directory"] },
  share_user: { label: "Share user", sets: ["top", "music_directory_user"] },
  share_password: { label: "Share password", isSecret: true, sets: ["top", "music_directory_password"] },
  wake_server: { parse: parseWakeServer, label: "Wake the server", sets: ["top", "wake_server"] },
  keep_limit: {
    parse: checkKeepLimit,
    label: "Room for kept music",
    sets: ["top", "keep_limit"],
  },
  dac: { parse: parseDac, label: "DAC" },
  dop: { parse: parseBoolean, label: "DoP", sets: ["output", "dop"] },
  volume: { parse: (text) => parseChoice(text, mixerTypes), label: "Volume control", sets: ["output", "mixer_type"] },
  volume_control: { parse: upToBytes(43), sets: ["output", "mixer_control"] },
  start_volume: { parse: percent, label: "Volume at the first start", sets: ["output", "start_volume"] },
  max_volume: { parse: percent, label: "Highest volume", sets: ["output", "max_volume"] },
  dsd_volume: { parse: parseBoolean, label: "DSD below volume 100", sets: ["output", "dsd_volume"] },
  share_playlists: { parse: parseBoolean, label: "Share playlists", sets: ["top", "playlists_on_server"] },
  share_ratings: { parse: parseBoolean, label: "Share ratings", sets: ["top", "stickers_on_server"] },
  rooms: { parse: parseBoolean, label: "Rooms", sets: ["top", "rooms"] },
  airplay: { parse: parseBoolean, label: "AirPlay", sets: ["top", "airplay"] },
  upnp_renderer: { parse: parseBoolean, label: "UPnP", sets: ["top", "upnp_renderer"] },
  admin_password: { label: "Admin password", isSecret: true, sets: ["top", "admin_password"] },
  ssh_key: { parse: parseSshKey },
} as const satisfies Record<string, Preference>;

export type PreferenceName = keyof typeof preferences;

/** Preferences as text. An absent one stays as it is, and an empty one is unset. */
export type Choices = Partial<Record<PreferenceName, string>>;

/** Preferences as their parsers give them. */
export type PreferenceValues = {
  readonly [Name in PreferenceName]?: (typeof preferences)[Name] extends { parse(text: string): infer Value }
    ? Value
    : string;
};

export function preferenceNamed(name: string): Preference | undefined {
  return Object.hasOwn(preferences, name) ? preferences[name as PreferenceName] : undefined;
}

/** Checks what the page has sent, each value by itself. */
export function parseChoices(data: unknown): Choices {
  if (typeof data !== "object" || data === null || Array.isArray(data)) throw new Error("expected an object");
  const choices: Choices = Object.fromEntries(
    Object.entries(data).map(([name, value]) => [name, parseTyped(name, value)]),
  );
  const location = choices.share && choices.share !== LOCAL_SHARE ? parseLocation(choices.share) : undefined;
  if (!location || location.kind === "local" || (location.user ?? location.password) === undefined) return choices;
  // A user and password in the URL move to their own settings, so that the URL may be shown.
  return {
    ...choices,
    share: choices.share?.replace(/:\/\/[^/]*@/, "://"),
    share_user: parseTyped("share_user", location.user ?? ""),
    ...(location.password !== undefined && { share_password: parseTyped("share_password", location.password) }),
  };
}

function parseTyped(name: string, value: unknown): string {
  const { label, isSecret, parse } = preferenceNamed(name) ?? {};
  if (!label) throw new Error("there is no such setting");
  try {
    if (typeof value !== "string" || /[\p{Cc}\p{Cs}\u2028\u2029]/u.test(value))
      throw new Error("it must be one line of text");
    upToBytes(MAX_VALUE_BYTES, `it is longer than ${MAX_VALUE_BYTES} bytes`)(value);
    const text = isSecret ? value : value.trim();
    // Which DACs there are depends on the platform, so the caller checks that.
    if (name === "share" && text === LOCAL_SHARE) return text;
    const parsed = text === "" || name === "dac" ? text : parse?.(text);
    if (name === "share" && !/^(nfs:|smb:|$)/i.test(String(parsed))) throw new Error(NOT_A_SHARE);
    return name === "share" ? String(parsed) : text;
  } catch (error) {
    throw badValue(name, messageOf(error));
  }
}

/** The refusal of a value that was typed on the page. */
export function badValue(name: string, reason: string): ProblemError {
  const label = preferenceNamed(name)?.label ?? name;
  return new ProblemError({ code: "bad-value", name, label, reason }, `${label}: ${reason}`);
}

function upToBytes(limit: number, problem = `it is too long; the limit is ${limit} bytes`): (text: string) => string {
  return (text) => {
    if (Buffer.byteLength(text) > limit) throw new Error(problem);
    return text;
  };
}

function checkKeepLimit(text: string): string {
  parseKeepLimit(text);
  return text;
}

function parseWifiPassword(text: string): string {
  const length = Buffer.byteLength(text);
  if ((length >= 8 && length <= 63) || /^[\da-f]{64}$/i.test(text)) return text;
  throw new Error(`a Wi-Fi password has 8 to 63 characters, and this has ${length}`);
}

function parseCountry(text: string): string {
  if (!/^[a-z]{2}$/i.test(text)) throw new Error(`"${text}" is not a code of two letters, such as GB, DE or US`);
  return text.toUpperCase().replace("UK", "GB");
}

export function parseServer(text: string): { readonly host: string; readonly port: number } {
  const [, bracketed, plain, port] = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d+))?$/i.exec(text) ?? [];
  const host = bracketed ?? plain;
  if (!host) throw new Error("expected a name or an address, such as fileserver.local or 192.168.1.5:6600");
  return { host, port: port ? parseInteger(port, 1, 65_535) : MPD_PORT };
}

const NOT_A_SHARE = "expected nfs://server/folder or smb://server/share";

/** Also takes the forms that Windows and mount(8) show. */
function parseShare(text: string): string {
  const url = /^(\\\\|\/\/)/.test(text)
    ? `smb:${text.replaceAll("\\", "/")}`
    : text.replace(/^([\w.-]+):\/(?!\/)/, "nfs://$1/");
  if (!url.includes("://") || parseLocation(url).kind === "local") throw new Error(NOT_A_SHARE);
  return url;
}

/** A profile's id, or an ALSA device. */
function parseDac(text: string): string | undefined {
  if (/^hw:[\w=,-]+$/.test(text)) return text;
  const id = text.toLowerCase();
  if (id === "auto") return undefined;
  const profiles = dacProfiles();
  const profile = profiles.find((candidate) => candidate.id === id || candidate.name.toLowerCase() === id);
  if (profile) return profile.id;
  const ids = profiles.map((candidate) => candidate.id);
  throw new Error(`"${text}" is not one of ${ids.join(", ")}${didYouMean(closestTo(id, ids, 4))}`);
}

function parseSshKey(text: string): string {
  if (SSH_KEY.test(text)) return text;
  if (text.includes("PRIVATE KEY")) throw new Error("this is a private key; give the line in the file ending in .pub");
  throw new Error('expected a public key on one line, which begins like "ssh-ed25519 AAAA"');
}
