// The one translation of preferences into configuration: it lays them over a parsed mpd.conf.
// They never become its text, so no value can be read as a further setting.
import { readWhole } from "../config/config.js";
import { FileSection } from "../config/file-section.js";
import { readProcessSettings } from "../config/process-settings.js";
import type { Block, Entry, Setting } from "../config/syntax.js";
import { mixerDeviceOf } from "../outputs/mixers/control-choice.js";
import { readSettings, type Settings } from "../settings.js";
import { parseLocation } from "../storage/location.js";
import { type Choices, preferenceNamed, parseServer } from "./schema.js";

const PLACE = "the set-up page";

/** Undefined leaves a setting as it is, and empty text removes it. */
type Values = Readonly<Record<string, string | undefined>>;

function changed<Kept extends Entry>(entries: readonly Kept[], values: Values): (Kept | Setting)[] {
  const added = Object.entries(values).flatMap(([name, value]) => (value ? [{ name, place: PLACE, value }] : []));
  return [...entries.filter(({ name }) => !Object.hasOwn(values, name) || values[name] === undefined), ...added];
}

/** The settings that the choices make in one place. */
function valuesFor(place: "top" | "database" | "output", choices: Choices): Values {
  const settings = Object.entries(choices).flatMap(([name, value]) => {
    const [where, setting = ""] = preferenceNamed(name)?.sets ?? [];
    return where === place && value !== undefined ? [[setting, value] as const] : [];
  });
  return Object.fromEntries(settings);
}

export const valueIn = (entries: readonly Entry[], name: string): string | undefined =>
  entries.findLast((entry): entry is Setting => entry.name === name && "value" in entry)?.value;

export function blockWhere(entries: readonly Entry[], name: string, setting: string, value: string): Block | undefined {
  return entries.find(
    (entry): entry is Block => entry.name === name && "settings" in entry && valueIn(entry.settings, setting) === value,
  );
}

function withServer(entries: Entry[], choices: Choices): Entry[] {
  const { server } = choices;
  const old = blockWhere(entries, "database", "plugin", "proxy");
  if (server === "") return entries.filter((entry) => entry !== old);
  if (server === undefined && !old) return entries;
  const address = server === undefined ? undefined : parseServer(server);
  const values = {
    plugin: "proxy",
    host: address?.host,
    port: address && String(address.port),
    ...valuesFor("database", choices),
  };
  const block = { name: "database", place: PLACE, settings: changed(old?.settings ?? [], values) };
  return [...entries.filter(({ name }) => name !== "database"), block];
}

/** Changes the first ALSA output, or adds one. */
function withDac(entries: Entry[], choices: Choices): Entry[] {
  const { dac } = choices;
  const values = valuesFor("output", choices);
  if (!dac && Object.keys(values).length === 0) return entries;
  const old = blockWhere(entries, "audio_output", "type", "alsa");
  let settings = old?.settings ?? changed([], { type: "alsa", name: "DAC" });
  if (dac && dac !== valueIn(settings, "device")) {
    const ofFormerDac = { mixer_control: "", mixer_index: "", allowed_formats: "", dsd_volume: "" };
    settings = changed(settings, { ...ofFormerDac, device: dac, mixer_device: mixerDeviceOf(dac) ?? "" });
  }
  const block = { name: "audio_output", place: PLACE, settings: changed(settings, values) };
  return old ? entries.map((entry) => (entry === old ? block : entry)) : [block, ...entries];
}

/** The user and password within music_directory, which must outlast a new URL unless they are changed too. */
function credentialsIn(entries: readonly Entry[]): Values {
  const url = valueIn(entries, "music_directory") ?? "";
  const location = /^smb:/i.test(url) ? parseLocation(url) : undefined;
  if (location?.kind !== "smb") return {};
  return {
    music_directory: url.replace(/:\/\/[^/]*@/, "://"),
    music_directory_user: valueIn(entries, "music_directory_user") ?? location.user,
    music_directory_password: valueIn(entries, "music_directory_password") ?? location.password,
  };
}

export function applyChoices(entries: readonly Entry[], choices: Choices): Entry[] {
  const top = changed(changed(entries, credentialsIn(entries)), valuesFor("top", choices));
  const served = withServer(top, choices);
  const hasServer = blockWhere(served, "database", "plugin", "proxy") !== undefined;
  const fitted = changed(served, {
    zeroconf_name: choices.name?.replaceAll("%h", "%%h"),
    // With no server to scan a share, the player looks for new music itself.
    auto_update: choices.share && !hasServer && valueIn(served, "auto_update") === undefined ? "yes" : undefined,
    playlists_on_server: choices.share_playlists && !hasServer ? "" : undefined,
    stickers_on_server: choices.share_ratings && !hasServer ? "" : undefined,
  });
  return withDac(fitted, choices);
}

/** The result warns of nothing, since the file itself has been read before. */
export function withChoices({ place, entries, surroundings }: FileSection, choices: Choices): FileSection {
  return new FileSection(place, applyChoices(entries, choices), { ...surroundings, onWarning: () => {} });
}

export function settingsOf(config: FileSection): Settings {
  readProcessSettings(config);
  return readWhole(config, readSettings);
}
