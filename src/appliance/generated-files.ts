// What moonlet.conf becomes for the programs on the box.
import { pbkdf2Sync } from "node:crypto";
import { quoted } from "../config/syntax.js";
import type { CardSettings } from "./card-values.js";
import type { DacProfile } from "./dac-profiles.js";
import { SAMPLE_FOLDER } from "./places.js";

const DEFAULT_NAME = "moonlet";
const START_VOLUME = 30;
const unaccented: Record<string, string> = {
  ß: "ss",
  æ: "ae",
  œ: "oe",
  ø: "o",
  ł: "l",
  đ: "d",
  ð: "d",
  þ: "th",
  ı: "i",
};

/** "Küche & Bar" is kuche-bar. */
export function hostNameOf({ name = "" }: CardSettings): string {
  const letters = name
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[\p{M}'’]/gu, "")
    .replace(/\P{ASCII}/gu, (letter) => unaccented[letter] ?? " ");
  return (
    letters
      .match(/[a-z\d]+/g)
      ?.join("-")
      .slice(0, 63)
      .replace(/-$/, "") ?? DEFAULT_NAME
  );
}

const linesFor = (values: Record<string, string | undefined>): string[] =>
  Object.entries(values).flatMap(([name, value]) => (value ? [`${name} ${quoted(value)}`] : []));

const block = (name: string, values: Record<string, string | undefined>): string[] => [
  `${name} {`,
  ...linesFor(values),
  "}",
];

/** The set-up page, which is on whatever else the configuration says. */
export function pageLinesOf({ admin_password }: CardSettings): string[] {
  return linesFor({ setup_page: "yes", setup_page_port: "80", admin_password });
}

export function mpdConfOf(settings: CardSettings, dac: DacProfile): string {
  const { share, server } = settings;
  const device = settings.dac?.startsWith("hw:") ? settings.dac : `hw:CARD=${dac.cardId}`;
  const mixer = settings.volume ?? (settings.volume_control ? "hardware" : dac.mixer.type);
  const control = settings.volume_control ?? dac.mixer.control;
  const lines = [
    ...pageLinesOf(settings),
    ...linesFor({
      setup_automatic: share || server ? undefined : "yes",
      zeroconf_name: settings.name ?? DEFAULT_NAME,
      music_directory: share ?? SAMPLE_FOLDER,
      music_directory_user: share && settings.share_user,
      music_directory_password: share && settings.share_password,
    }),
    ...(share && server
      ? block("database", {
          plugin: "proxy",
          host: server.host,
          port: String(server.port),
          password: settings.server_password,
        })
      : []),
    ...block("audio_output", {
      type: "alsa",
      name: dac.name,
      device,
      dop: settings.dop ? "yes" : undefined,
      mixer_type: mixer,
      ...(mixer === "hardware" && { mixer_device: device.split(",")[0], mixer_control: control }),
      start_volume: String(settings.start_volume ?? START_VOLUME),
      max_volume: settings.max_volume?.toString(),
      allowed_formats: [...dac.formats, ...(settings.dop && dac.formats.length > 0 ? ["*:dsd:*=dop"] : [])].join(" "),
    }),
  ];
  return `${lines.join("\n")}\n`;
}

/** The name and the key are in hexadecimal, so that no character in them means anything to wpa_supplicant. */
export function wpaSupplicantConfOf({ wifi_name: name, wifi_password: password, country }: CardSettings): string {
  if (name === undefined) return "";
  const key = (text: string): string =>
    text.length === 64 ? text : pbkdf2Sync(text, name, 4096, 32, "sha1").toString("hex");
  return [
    ...(country ? [`country=${country}`] : []),
    "network={",
    `ssid=${Buffer.from(name).toString("hex")}`,
    "scan_ssid=1",
    ...(password ? [`psk=${key(password)}`, "key_mgmt=WPA-PSK WPA-PSK-SHA256", "ieee80211w=1"] : ["key_mgmt=NONE"]),
    "}\n",
  ].join("\n");
}
