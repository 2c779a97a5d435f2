// moonlet.conf: lines of "name = value", written by people who may never have seen a configuration file.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { BOOT_FOLDER } from "../base/appliance-paths.js";
import { messageOf } from "../base/errors.js";
import { closestTo, didYouMean } from "../base/spelling.js";
import { linesOf } from "../base/text.js";
import { readSettingsFile } from "../config/includes.js";
import { imagerChoices, IMAGER_FILES } from "./imager.js";
import { preferenceNamed, preferences, type Choices, type PreferenceName, type PreferenceValues } from "./schema.js";

export const SETTINGS_FILE = "moonlet.conf";

export interface CardReading {
  /** What was right. A line with a mistake is skipped. */
  readonly settings: PreferenceValues;
  readonly problems: string[];
}

/** Notepad adds ".txt" when it saves under a new name, and then hides it. That copy is the one with the edits. */
export function fileOnCard(name: string, folder = BOOT_FOLDER): string | undefined {
  return [`${name}.txt`, name].map((candidate) => join(folder, candidate)).find((path) => existsSync(path));
}

function textOnCard(name: string, folder: string): string {
  const file = fileOnCard(name, folder);
  return file ? readSettingsFile(file) : "";
}

export const readCardText = (folder = BOOT_FOLDER): string => textOnCard(SETTINGS_FILE, folder);

export function readCardSettings(folder = BOOT_FOLDER): CardReading {
  try {
    return parseCardSettings(readCardText(folder), imagerChoices(IMAGER_FILES.map((name) => textOnCard(name, folder))));
  } catch (error) {
    return { settings: {}, problems: [`${SETTINGS_FILE} cannot be read: ${messageOf(error)}`] };
  }
}

/** `fromImager` fills in what the text leaves empty. */
export function parseCardSettings(text: string, fromImager: Choices = {}): CardReading {
  if (text.startsWith("{\\rtf")) {
    const problem = `${SETTINGS_FILE} was saved as rich text. In TextEdit, choose Format > Make Plain Text, and save.`;
    return { settings: {}, problems: [problem] };
  }
  const settings: Record<string, unknown> = {};
  const problems: string[] = [];
  for (const [index, line] of linesOf(text).entries()) {
    try {
      Object.assign(settings, parseLine(line));
    } catch (error) {
      problems.push(`${SETTINGS_FILE}, line ${index + 1}: ${messageOf(error)}`);
    }
  }
  const hasOwnNetwork = "wifi_name" in settings;
  for (const [name, value] of Object.entries(fromImager)) {
    if (name in settings || (name === "wifi_password" && hasOwnNetwork)) continue;
    try {
      Object.assign(settings, parseValue(name, value));
    } catch (error) {
      problems.push(`What was typed into Raspberry Pi Imager: ${messageOf(error)}`);
    }
  }
  return { settings, problems: [...problems, ...gapsIn(settings).map((gap) => `${SETTINGS_FILE}: ${gap}`)] };
}

/** `text` with other values, and its comments as they were. Throws for a value that is wrong. */
export function changeCardSettings(text: string, changes: Choices): string {
  let lines = linesOf(text.trimEnd());
  for (const [name, value] of Object.entries(changes)) {
    if (!preferenceNamed(name) || typeof value !== "string") throw new Error("there is no such setting");
    if (/[\p{Cc}\u2028\u2029]/u.test(value)) throw new Error(`${name}: it must be one line of text`);
    const line = `${name} = ${valueOf(name, value) === value ? value : `"${value}"`}`.trimEnd();
    parseLine(line);
    const holdsIt = (old: string): boolean => split(old)?.name === name;
    lines = lines.some(holdsIt) ? lines.map((old) => (holdsIt(old) ? line : old)) : [...lines, line];
  }
  return `${lines.join("\n")}\n`;
}

/** The changes that take `changes` back, once they have been made to `text`. */
export function choicesToUndo(text: string, changes: Choices): Choices {
  const { settings } = parseCardSettings(text);
  const written = new Map(linesOf(text).map((line) => [split(line)?.name, split(line)?.value]));
  // A value with a mistake had no effect, and cannot be written again.
  return Object.fromEntries(Object.keys(changes).map((name) => [name, name in settings ? written.get(name) : ""]));
}

function split(line: string): { name: string; value: string } | undefined {
  const [, written, value = ""] = /^\s*([a-z][\w -]{0,40})\s*=(.*)$/is.exec(line) ?? [];
  if (!written) return undefined;
  const name = written.trim().toLowerCase().replace(/[ -]/g, "_");
  return { name, value: valueOf(name, value) };
}

/** Quotes, which TextEdit curls, keep spaces at either end. A comment may follow, unless it could be part of a secret. */
function valueOf(name: string, text: string): string {
  const [, double, single] = /^["“”„«](.*)["“”»]$|^['‘](.*)['’]$/s.exec(text.trim()) ?? [];
  if (double !== undefined || single !== undefined) return double ?? single ?? "";
  const comment = preferenceNamed(name)?.isSecret || name === "wifi_name" ? -1 : text.search(/\s#(\s|$)/);
  return comment < 0 ? text.trim() : valueOf(name, text.slice(0, comment));
}

function parseLine(line: string): PreferenceValues {
  if (/^\s*(#|$)/.test(line)) return {};
  const setting = split(line);
  if (!setting) throw new Error('expected "name = value", or a comment that begins with #');
  return parseValue(setting.name, setting.value);
}

function parseValue(name: string, value: string): PreferenceValues {
  const preference = preferenceNamed(name);
  if (!preference) {
    const names = Object.keys(preferences);
    const advice = didYouMean(closestTo(name, names)) || `; the settings are ${names.join(", ")}`;
    throw new Error(`there is no setting "${name}"${advice}`);
  }
  try {
    if (/\p{Cc}/u.test(value.replaceAll("\t", " "))) throw new Error("it holds a control character");
    return value === "" ? {} : { [name]: preference.parse ? preference.parse(value) : value };
  } catch (error) {
    throw new Error(`${name}: ${messageOf(error)}`, { cause: error });
  }
}

function gapsIn(settings: PreferenceValues): string[] {
  const needs: [PreferenceName, PreferenceName, string][] = [
    ["wifi_password", "wifi_name", "the network's name"],
    ["wifi_name", "country", "it decides which channels Wi-Fi may use"],
    ["server", "share", "the server tells of the songs, and the share holds them"],
  ];
  return needs
    .filter(([given, needed]) => settings[given] !== undefined && settings[needed] === undefined)
    .map(([given, needed, reason]) => `${given} also needs ${needed}: ${reason}`);
}
