import { resolve } from "node:path";
import { messageOf } from "../base/errors.js";
import { closestTo } from "../base/spelling.js";
import { mpdBlockSettings } from "./mpd-names.js";
import { expandPath, type Home } from "./paths.js";
import type { Section } from "./section.js";
import { type Block, ConfigError, type Entry, type Setting } from "./syntax.js";
import { parseBoolean, parseChoice, parseInteger, parseNumber } from "./values.js";

export interface ConfigContext {
  readonly home: Home;
  readonly onWarning: (message: string) => void;
}

/** A Section over parsed entries, which remembers what it was asked for. */
export class FileSection implements Section {
  readonly asked = new Set<string>();
  readonly openedBlocks = new Map<Block, FileSection>();
  /** Set by a warning about the whole block, after which its settings need none of their own. */
  dismissed = false;
  readonly #warnings = new Set<string>();
  #tolerated: Set<string> | "all" = new Set();

  constructor(
    readonly place: string,
    readonly entries: readonly Entry[],
    readonly surroundings: ConfigContext,
    readonly blockName?: string,
  ) {}

  text(name: string): string | undefined {
    return this.#settings(name).at(-1)?.value;
  }

  requiredText(name: string): string {
    const text = this.text(name);
    if (text !== undefined) return text;
    const strangers = this.entries.filter(({ name }) => !this.asked.has(name) && !mpdBlockSettings.includes(name));
    const misspelt = strangers.find((entry) => closestTo(entry.name, [name]));
    if (misspelt) throw new ConfigError(misspelt.place, `unknown setting "${misspelt.name}"; did you mean "${name}"?`);
    this.fail(undefined, `the setting "${name}" is missing`);
  }

  boolean(name: string): boolean | undefined {
    return this.parsed(name, parseBoolean);
  }

  integer(name: string, min: number, max?: number): number | undefined {
    return this.parsed(name, (text) => parseInteger(text, min, max));
  }

  number(name: string, min?: number, max?: number): number | undefined {
    return this.parsed(name, (text) => parseNumber(text, min, max));
  }

  choice<Choice extends string>(name: string, choices: readonly Choice[]): Choice | undefined {
    return this.parsed(name, (text) => parseChoice(text, choices));
  }

  path(name: string): string | undefined {
    return this.parsed(name, (text) => {
      const path = this.expandPath(text);
      if (!path.startsWith("/")) throw new Error(`"${text}" is not an absolute path; begin it with / or ~/`);
      return resolve(path);
    });
  }

  parsed<Value>(name: string, parse: (text: string) => Value): Value | undefined {
    const setting = this.#settings(name).at(-1);
    if (!setting || !this.tolerates(name)) return setting && parseAt(setting, parse);
    try {
      return parse(setting.value);
    } catch (error) {
      this.warn(name, `${name} is ignored: ${messageOf(error)}`);
      return undefined;
    }
  }

  all<Value>(name: string, parse: (text: string) => Value): Value[] {
    return this.#settings(name).map((setting) => parseAt(setting, parse));
  }

  blocks(name: string): Section[] {
    return this.#named(name).map((entry) => {
      if ("value" in entry) throw new ConfigError(entry.place, `${name} is a block; write it as: ${name} { ... }`);
      const section =
        this.openedBlocks.get(entry) ?? new FileSection(entry.place, entry.settings, this.surroundings, name);
      this.openedBlocks.set(entry, section);
      return section;
    });
  }

  textWithout(...names: string[]): string {
    const settings = this.entries.filter((entry): entry is Setting => "value" in entry && !names.includes(entry.name));
    // A repeated setting overrides the earlier one, and otherwise their order means nothing.
    const values = new Map(settings.map(({ name, value }) => [name, value]));
    return JSON.stringify([...values].sort());
  }

  expandPath(text: string): string {
    return expandPath(text, this.surroundings.home);
  }

  warn(name: string | undefined, message: string): void {
    if (name === undefined) this.dismissed = this.blockName !== undefined;
    const warning = `${this.#placeOf(name)}: ${about(name ?? this.blockName, message)}`;
    if (!this.#warnings.has(warning)) this.surroundings.onWarning(warning);
    this.#warnings.add(warning);
  }

  tolerate(...names: string[]): void {
    if (this.#tolerated !== "all") this.#tolerated = names.length ? new Set([...this.#tolerated, ...names]) : "all";
  }

  tolerates(name: string): boolean {
    return this.#tolerated === "all" || this.#tolerated.has(name);
  }

  fail(name: string | undefined, message: string): never {
    throw new ConfigError(this.#placeOf(name), about(name ?? this.blockName, message));
  }

  #placeOf(name: string | undefined): string {
    return (name === undefined ? undefined : this.#named(name).at(-1)?.place) ?? this.place;
  }

  #named(name: string): Entry[] {
    this.asked.add(name);
    return this.entries.filter((entry) => entry.name === name);
  }

  #settings(name: string): Setting[] {
    return this.#named(name).map((entry) => {
      if ("value" in entry) return entry;
      throw new ConfigError(entry.place, `${name} is not a block; write it as: ${name} "value"`);
    });
  }
}

function about(name: string | undefined, message: string): string {
  return name === undefined || message.startsWith(`${name} `) ? message : `${name}: ${message}`;
}

function parseAt<Value>(setting: Setting, parse: (text: string) => Value): Value {
  try {
    return parse(setting.value);
  } catch (error) {
    throw error instanceof ConfigError ? error : new ConfigError(setting.place, about(setting.name, messageOf(error)));
  }
}
