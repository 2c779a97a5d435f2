// Off the appliance, the page keeps its choices in a file of its own, and never writes to mpd.conf.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { replaceFile } from "../base/atomic-file.js";
import { codeOf, messageOf } from "../base/errors.js";
import type { Entry } from "../config/syntax.js";
import { type Marks, marksOf, withoutEdited } from "./file-edits.js";
import { type Choices, parseChoices } from "./schema.js";

const VERSION = 1;

export const choicesFileIn = (stateFolder: string): string => join(stateFolder, "setup.json");

/** Without those whose setting has since been edited in mpd.conf, which has the `entries`. */
export function readSavedChoices(file: string, entries: readonly Entry[] = []): Choices {
  let version: unknown;
  try {
    const saved = JSON.parse(readFileSync(file, "utf8")) as { version?: unknown; choices?: unknown; over?: Marks };
    version = saved.version;
    if (version === VERSION) return withoutEdited(parseChoices(saved.choices), saved.over ?? {}, entries);
  } catch (error) {
    if (codeOf(error) === "ENOENT") return {};
    if (codeOf(error) === "EACCES") {
      throw new Error(`this user may not read ${file}; run moonlet as the owner of that file`, { cause: error });
    }
    if (codeOf(error)) throw new Error(`cannot read ${file}: ${messageOf(error)}`, { cause: error });
    // JSON's own message quotes the text, which holds passwords.
  }
  if (typeof version === "number" && version > VERSION)
    throw new Error(`${file} is from a newer moonlet; update this one`);
  throw new Error(`${file} is damaged; remove it, and choose the settings again on the page`);
}

export function saveChoices(file: string, choices: Choices, entries: readonly Entry[]): Promise<void> {
  const saved = { version: VERSION, choices, over: marksOf(choices, entries) };
  return replaceFile(file, `${JSON.stringify(saved, undefined, 2)}\n`, 0o600);
}
