// Each setting of moonlet.conf, with the check that gives its usual form. No message repeats a password.
import { closestTo, didYouMean } from "../base/spelling.js";
import { parseBoolean, parseChoice, parseInteger } from "../config/values.js";
import { parseLocation } from "../storage/location.js";
import { dacProfiles, mixerTypes } from "./dac-profiles.js";

export interface ServerAddress {
  readonly host: string;
  readonly port: number;
}

const MPD_PORT = 6600;
const SSH_KEY =
  /^(?:sk-)?(?:ssh-(?:ed25519|rsa)|ecdsa-sha2-nistp\d+)(?:@openssh\.com)? +[A-Za-z\d+/]{60,}={0,2}(?: |$)/;

const asItIs = (text: string): string => text;
const percent = (text: string): number => parseInteger(text.replace(/\s*%$/, ""), 0, 100);

const upToBytes = (limit: number) => (text: string) => {
  if (Buffer.byteLength(text) > limit) throw new Error(`it is too long; the limit is ${limit} bytes`);
  return text;
};

export const cardValues = {
  name: upToBytes(63),
  wifi_name: upToBytes(32),
  wifi_password(text: string): string {
    const length = Buffer.byteLength(text);
    if ((length >= 8 && length <= 63) || /^[\da-f]{64}$/i.test(text)) return text;
    throw new Error(`a Wi-Fi password has 8 to 63 characters, and this has ${length}`);
  },
  country(text: string): string {
    if (!/^[a-z]{2}$/i.test(text)) throw new Error(`"${text}" is not a code of two letters, such as GB, DE or US`);
    return text.toUpperCase().replace("UK", "GB");
  },
  server(text: string): ServerAddress {
    const [, bracketed, plain, port] = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d+))?$/i.exec(text) ?? [];
    const host = bracketed ?? plain;
    if (!host) throw new Error("expected a name or an address, such as fileserver.local or 192.168.1.5:6600");
    return { host, port: port ? parseInteger(port, 1, 65_535) : MPD_PORT };
  },
  server_password: asItIs,
  /** Also takes the forms that Windows and mount(8) show. */
  share(text: string): string {
    const url = /^(\\\\|\/\/)/.test(text)
      ? `smb:${text.replaceAll("\\", "/")}`
      : text.replace(/^([\w.-]+):\/(?!\/)/, "nfs://$1/");
    if (!url.includes("://") || parseLocation(url).kind === "local") {
      throw new Error("expected nfs://server/folder or smb://server/share");
    }
    return url;
  },
  share_user: asItIs,
  share_password: asItIs,
  /** A profile's id, or an ALSA device. */
  dac(text: string): string | undefined {
    if (/^hw:[\w=,-]+$/.test(text)) return text;
    const id = text.toLowerCase();
    if (id === "auto") return undefined;
    const profiles = dacProfiles();
    const profile = profiles.find((candidate) => candidate.id === id || candidate.name.toLowerCase() === id);
    if (profile) return profile.id;
    const ids = profiles.map((candidate) => candidate.id);
    throw new Error(`"${text}" is not one of ${ids.join(", ")}${didYouMean(closestTo(id, ids, 4))}`);
  },
  dop: parseBoolean,
  volume: (text: string) => parseChoice(text, mixerTypes),
  volume_control: upToBytes(43),
  start_volume: percent,
  max_volume: percent,
  admin_password: asItIs,
  ssh_key(text: string): string {
    if (SSH_KEY.test(text)) return text;
    if (text.includes("PRIVATE KEY"))
      throw new Error("this is a private key; give the line in the file ending in .pub");
    throw new Error('expected a public key on one line, which begins like "ssh-ed25519 AAAA"');
  },
};

export type CardSettingName = keyof typeof cardValues;

export type CardSettings = { readonly [Name in CardSettingName]?: ReturnType<(typeof cardValues)[Name]> };

export const isCardSettingName = (name: string): name is CardSettingName => Object.hasOwn(cardValues, name);
