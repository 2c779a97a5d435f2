// What moonlet.conf becomes for the programs on the box.
import { pbkdf2Sync } from "node:crypto";
import { foldAccents } from "../base/accents.js";
import { DISK_FOLDER, SAMPLE_FOLDER } from "../base/appliance-paths.js";
import { quoted, type Entry, type Setting } from "../config/syntax.js";
import { describeAddress } from "../mpd-client/errors.js";
import { START_VOLUME } from "../outputs/mixers/software.js";
import type { DacProfile } from "../preferences/dac-profiles.js";
import { SETTINGS_FILE } from "../preferences/moonlet-conf.js";
import type { Choices, PreferenceValues } from "../preferences/schema.js";
import { applyChoices } from "../preferences/to-config.js";

const DEFAULT_NAME = "moonlet";

/** "Küche & Bar" is kuche-bar. */
export function hostNameOf({ name = "" }: PreferenceValues): string {
  const letters = foldAccents(name).replace(/[\p{M}']/gu, "");
  return (
    letters
      .match(/[a-z\d]+/g)
      ?.join("-")
      .slice(0, 63)
      .replace(/-$/, "") ?? DEFAULT_NAME
  );
}

const entriesOf = (values: Record<string, string | undefined>): Setting[] =>
  Object.entries(values).flatMap(([name, value]) => (value ? { name, value, place: SETTINGS_FILE } : []));

const linesOf = (entries: readonly Entry[]): string[] =>
  entries.flatMap((entry) =>
    "value" in entry ? `${entry.name} ${quoted(entry.value)}` : [`${entry.name} {`, ...linesOf(entry.settings), "}"],
  );

function textOf(value: string | number | boolean): string {
  if (typeof value !== "boolean") return String(value);
  return value ? "yes" : "no";
}

/** The page and USB disks, which are on whatever else the configuration says. */
const PAGE = { setup_page: "yes", setup_page_port: "80", disk_directory: DISK_FOLDER };

export const pageLinesOf = ({ admin_password }: PreferenceValues): string[] =>
  linesOf(entriesOf({ ...PAGE, admin_password }));

/** The card's defaults and the DAC's profile, with the preferences laid over them as on any other machine. */
export function mpdConfOf({ dac, server, dop, ...values }: PreferenceValues, profile: DacProfile): string {
  const device = dac?.startsWith("hw:") ? dac : `hw:CARD=${profile.cardId}`;
  const output = entriesOf({
    type: "alsa",
    name: profile.name,
    device,
    mixer_type: values.volume_control ? "hardware" : profile.mixer.type,
    mixer_device: device.split(",")[0],
    mixer_control: profile.mixer.control,
    start_volume: String(profile.startVolume ?? START_VOLUME),
    allowed_formats: [...profile.formats, ...(dop && profile.formats.length > 0 ? ["*:dsd:*=dop"] : [])].join(" "),
  });
  const isAutomatic = !values.share && !server;
  const top = entriesOf({
    ...PAGE,
    setup_automatic: isAutomatic ? "yes" : "",
    wake_server: "yes",
    zeroconf_name: DEFAULT_NAME,
    music_directory: SAMPLE_FOLDER,
  });
  const choices: Choices = Object.fromEntries(Object.entries(values).map(([name, value]) => [name, textOf(value)]));
  if (dop) choices.dop = "yes";
  if (!values.share) {
    choices.share_user = "";
    choices.share_password = "";
  } else if (server) {
    choices.server = describeAddress(server);
  }
  const entries = applyChoices([...top, { name: "audio_output", place: SETTINGS_FILE, settings: output }], choices);
  return `${linesOf(entries).join("\n")}\n`;
}

/** The name and the key are in hexadecimal, so that no character in them means anything to wpa_supplicant. */
export function wpaSupplicantConfOf({ wifi_name: name, wifi_password: password, country }: PreferenceValues): string {
  if (name === undefined) return "";
  const network = (...lines: string[]): string[] => ["network={", `ssid=${hex(name)}`, "scan_ssid=1", ...lines, "}"];
  const wpa2 = password
    ? [`psk=${keyOf(password, name)}`, "key_mgmt=WPA-PSK WPA-PSK-SHA256", "ieee80211w=1"]
    : ["key_mgmt=NONE"];
  // WPA3 needs the password itself, and not the key. It comes second, as few of the Pi's chips can do it.
  const wpa3 =
    password && password.length < 64 ? network(`sae_password=${hex(password)}`, "key_mgmt=SAE", "ieee80211w=2") : [];
  return [...(country ? [`country=${country}`] : []), ...network("priority=1", ...wpa2), ...wpa3, ""].join("\n");
}

const hex = (text: string): string => Buffer.from(text).toString("hex");

/** WPA's key from a password. 64 hexadecimal digits are the key already. */
const keyOf = (password: string, network: string): string =>
  password.length === 64 ? password : pbkdf2Sync(password, network, 4096, 32, "sha1").toString("hex");

/** Imager saves a Wi-Fi password as a key, which fits only the network of that name. */
function isPassphrase(text: string | undefined): boolean {
  const bytes = Buffer.byteLength(text ?? "");
  return bytes >= 8 && bytes <= 63;
}

/**
 * A network named after the room, on a channel that every country allows. Whoever joins can move the box to their own
 * network, and there collect its passwords. So it is open only on a card that knows no network and holds no password
 * of the server's. Otherwise it takes a password that the owner knows, and without one the text is empty.
 */
export function hotspotConfOf(settings: PreferenceValues): string {
  const { name = DEFAULT_NAME, wifi_name, wifi_password, server_password, share_password, admin_password } = settings;
  const letters = [...name];
  while (Buffer.byteLength(letters.join("")) > 32) letters.pop();
  const ssid = letters.join("");
  const network = (...lines: string[]): string =>
    ["network={", `ssid=${hex(ssid)}`, "mode=2", "frequency=2437", ...lines, "}", ""].join("\n");

  if (!wifi_name && !server_password && !share_password) return network("key_mgmt=NONE");
  const password = [wifi_password, admin_password].find(isPassphrase);
  if (password === undefined) return "";
  return network("key_mgmt=WPA-PSK", "proto=RSN", "pairwise=CCMP", "group=CCMP", `psk=${keyOf(password, ssid)}`);
}
