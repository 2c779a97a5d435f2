// Whichever was changed last counts: a choice on the page goes before mpd.conf, until that setting is edited there.
// So each choice is saved with a mark of what mpd.conf said at the time.
import { shortHash } from "../base/hash.js";
import type { Entry } from "../config/syntax.js";
import { type Choices, preferenceNamed } from "./schema.js";
import { blockWhere, valueIn } from "./to-config.js";

/** By the name of the choice. Empty where mpd.conf said nothing. */
export type Marks = Readonly<Record<string, string>>;

/** An address stands or falls with its user and password, so that these never go to another machine. */
function settingsUnder(name: string, entries: readonly Entry[]): (string | undefined)[] {
  const database = blockWhere(entries, "database", "plugin", "proxy")?.settings ?? [];
  const output = blockWhere(entries, "audio_output", "type", "alsa")?.settings ?? [];
  switch (name) {
    case "server":
    case "server_password":
      return ["host", "port", "password"].map((setting) => valueIn(database, setting));
    case "share":
    case "share_user":
    case "share_password":
      return ["", "_user", "_password"].map((ending) => valueIn(entries, `music_directory${ending}`));
    case "dac":
      return [valueIn(output, "device")];
    case "dop":
    case "dsd_volume":
      // On another DAC it may be noise, or at full level.
      return [valueIn(output, "device"), valueIn(output, name)];
  }
  const [place, setting = ""] = preferenceNamed(name)?.sets ?? [];
  return [valueIn(place === "output" ? output : entries, setting)];
}

function markOf(name: string, entries: readonly Entry[]): string {
  const values = settingsUnder(name, entries);
  return values.some((value) => value !== undefined) ? shortHash(JSON.stringify(values)) : "";
}

export function marksOf(choices: Choices, entries: readonly Entry[]): Marks {
  return Object.fromEntries(Object.keys(choices).map((name) => [name, markOf(name, entries)]));
}

/** A line that was only removed changes nothing, so that the page's password or highest volume does not go with it. */
export function withoutEdited(choices: Choices, marks: Marks, entries: readonly Entry[]): Choices {
  const stands = (name: string): boolean =>
    marks[name] === undefined || ["", marks[name]].includes(markOf(name, entries));
  return Object.fromEntries(Object.entries(choices).filter(([name]) => stands(name)));
}
