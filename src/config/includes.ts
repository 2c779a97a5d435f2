import { isUtf8 } from "node:buffer";
import { closeSync, existsSync, openSync, readSync, readdirSync, realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { codeOf, messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import { charsetOf, decodeText } from "../base/text.js";
import { expandPath, ownHome } from "./paths.js";
import { ConfigError, parseEntries, type Entry, type Setting } from "./syntax.js";

const MAX_FILE_BYTES = 1024 * 1024;
const MAX_FILES = 1000;
const READ_BYTES = 16 * 1024;

const causes: Record<string, string> = {
  ENOENT: "there is no such file",
  EACCES: "this user may not read it",
  EISDIR: "it is a folder",
};

/** The text of a file of settings. Throws with the cause alone, for the caller to place. */
export function readSettingsFile(file: string): string {
  try {
    const bytes = readUpToLimit(file);
    const text = decodeText(bytes);
    if (!isUtf8(bytes) && /^[^#\n]*[^\p{ASCII}]/mu.test(text)) {
      logFor("config").notice(`${file} is not UTF-8, so it is read as ${charsetOf(bytes)}`);
    }
    return text;
  } catch (error) {
    throw new Error(causes[codeOf(error) ?? ""] ?? messageOf(error), { cause: error });
  }
}

/** Reads in steps, because a pipe or a device does not tell its size. */
function readUpToLimit(file: string): Buffer {
  const descriptor = openSync(file, "r");
  try {
    const pieces: Buffer[] = [];
    for (let total = 0; total <= MAX_FILE_BYTES;) {
      const piece = Buffer.allocUnsafe(READ_BYTES);
      const length = readSync(descriptor, piece);
      if (length === 0) return Buffer.concat(pieces);
      pieces.push(piece.subarray(0, length));
      total += length;
    }
    throw new Error("it is larger than 1 MiB");
  } finally {
    closeSync(descriptor);
  }
}

/** The entries of `text`, which came from `file`, with those of included files in the place of each include. */
export function entriesWithIncludes(text: string, file: string): Entry[] {
  let fileCount = 0;

  const expand = (text: string, file: string, ancestors: string[]): Entry[] =>
    parseEntries(text, file).flatMap((entry) => {
      if (!("value" in entry) || !/^include(_optional)?$/.test(entry.name)) return [entry];
      return filesNamedBy(entry, dirname(file)).flatMap((included) => {
        const content = including(entry, included, () => {
          fileCount++;
          if (fileCount > MAX_FILES) throw new Error(`more than ${MAX_FILES} files are included`);
          const content = readSettingsFile(included);
          if (ancestors.includes(realpathSync(included))) throw new Error("it includes itself");
          return content;
        });
        return expand(content, included, [...ancestors, realpathSync(included)]);
      });
    });

  return expand(text, file, []);
}

function including<Result>(include: Setting, file: string, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    throw new ConfigError(include.place, `cannot include ${file}: ${messageOf(error)}`);
  }
}

function filesNamedBy(include: Setting, folder: string): string[] {
  return including(include, include.value, () => {
    const optional = include.name === "include_optional";
    const path = resolve(folder, expandPath(include.value, ownHome()));
    if (!/[*?]/.test(basename(path))) return optional && !existsSync(path) ? [] : [path];

    const pattern = wildcardPattern(basename(path));
    const names = existsSync(dirname(path)) ? readdirSync(dirname(path)).filter((name) => pattern.test(name)) : [];
    if (names.length === 0 && !optional) throw new Error("no file matches; include_optional allows that");
    return names.sort().map((name) => join(dirname(path), name));
  });
}

/** As in a shell, a wildcard does not match a hidden file, such as the "._name" that macOS leaves. */
function wildcardPattern(wildcard: string): RegExp {
  const escaped = wildcard.replace(/[.+^${}()|[\]\\]/g, "\\$&");
  return new RegExp(
    `^${wildcard.startsWith(".") ? "" : "(?!\\.)"}${escaped.replace(/\*+/g, ".*").replace(/\?/g, ".")}$`,
  );
}
