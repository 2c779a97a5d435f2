// Lays choices over a parsed mpd.conf. They never become its text, so no value can be read as a further setting.
import { cardValues } from "../../appliance/card-values.js";
import { readWhole } from "../../config/config.js";
import { FileSection } from "../../config/file-section.js";
import { readProcessSettings } from "../../config/process-settings.js";
import type { Block, Entry, Setting } from "../../config/syntax.js";
import { mixerDeviceOf } from "../../outputs/mixers/control-choice.js";
import { readSettings, type Settings } from "../../settings.js";
import { parseLocation } from "../../storage/location.js";
import type { Choices } from "./choices.js";

const PLACE = "the set-up page";

/** Undefined leaves a setting as it is, and empty text removes it. */
type Values = Readonly<Record<string, string | undefined>>;

function changed<Kept extends Entry>(entries: readonly Kept[], values: Values): (Kept | Setting)[] {
  const added = Object.entries(values).flatMap(([name, value]) => (value ? [{ name, place: PLACE, value }] : []));
  return [...entries.filter(({ name }) => !Object.hasOwn(values, name) || values[name] === undefined), ...added];
}

const valueIn = (entries: readonly Entry[], name: string): string | undefined =>
  entries.findLast((entry): entry is Setting => entry.name === name && "value" in entry)?.value;

function blockWhere(entries: readonly Entry[], name: string, setting: string, value: string): Block | undefined {
  return entries.find(
    (entry): entry is Block => entry.name === name && "settings" in entry && valueIn(entry.settings, setting) === value,
  );
}

function withServer(entries: Entry[], { server, server_password: password }: Choices): Entry[] {
  const old = blockWhere(entries, "database", "plugin", "proxy");
  if (server === "") return entries.filter((entry) => entry !== old);
  if (server === undefined && !old) return entries;
  const address = server === undefined ? undefined : cardValues.server(server);
  const values = { plugin: "proxy", host: address?.host, port: address && String(address.port), password };
  const block = { name: "database", place: PLACE, settings: changed(old?.settings ?? [], values) };
  return [...entries.filter(({ name }) => name !== "database"), block];
}

/** Changes the first ALSA output, or adds one. */
function withDac(entries: Entry[], { dac, dop, volume }: Choices): Entry[] {
  if (!dac && dop === undefined && volume === undefined) return entries;
  const old = blockWhere(entries, "audio_output", "type", "alsa");
  let settings = old?.settings ?? changed([], { type: "alsa", name: "DAC" });
  if (dac && dac !== valueIn(settings, "device")) {
    const ofFormerDac = { mixer_control: "", mixer_index: "", allowed_formats: "" };
    settings = changed(settings, { ...ofFormerDac, device: dac, mixer_device: mixerDeviceOf(dac) ?? "" });
  }
  const block = { name: "audio_output", place: PLACE, settings: changed(settings, { dop, mixer_type: volume }) };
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

/** The result warns of nothing, since the file itself has been read before. */
export function withChoices({ place, entries, surroundings }: FileSection, choices: Choices): FileSection {
  const top = changed(changed(entries, credentialsIn(entries)), {
    zeroconf_name: choices.name,
    music_directory: choices.share,
    music_directory_user: choices.share_user,
    music_directory_password: choices.share_password,
    admin_password: choices.admin_password,
  });
  return new FileSection(place, withDac(withServer(top, choices), choices), { ...surroundings, onWarning: () => {} });
}

export function settingsOf(config: FileSection): Settings {
  readProcessSettings(config);
  return readWhole(config, readSettings);
}
