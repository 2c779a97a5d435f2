import { detached, linesOf } from "../base/text.js";

/** A fault in a configuration, whose message begins with FILE:LINE. */
export class ConfigError extends Error {
  constructor(place: string, problem: string) {
    super(`${place}: ${problem}`);
  }
}

export interface Setting {
  /** In lower case. */
  readonly name: string;
  readonly place: string;
  readonly value: string;
}

export interface Block {
  readonly name: string;
  readonly place: string;
  readonly settings: Setting[];
}

export type Entry = Setting | Block;

interface Token {
  readonly kind: "word" | "quoted" | "{" | "}";
  readonly text: string;
  readonly place: string;
}

const TOKEN = /\s*(?:#.*|"((?:[^"\\]|\\.)*)"([^\s}#])?|([{}])|([^\s"{}#]+)|("))/gsy;

/** A value as it is written in mpd.conf. */
export function quoted(value: string): string {
  if (/[\r\n\0]/.test(value)) throw new Error("a value in mpd.conf cannot hold a line break");
  return `"${value.replace(/["\\]/g, "\\$&")}"`;
}

/** Reads MPD's syntax. No message repeats a value, since it may be a password. */
export function parseEntries(text: string, file: string): Entry[] {
  if (text.includes("\0"))
    throw new ConfigError(file, "this is not a text file, or is UTF-16 without a byte-order mark; save it as UTF-8");
  if (text.startsWith("{\\rtf")) throw new ConfigError(file, "this is rich text; save it as plain text");
  const tokens = linesOf(text)
    .flatMap((line, index) => tokensOf(line, `${file}:${index + 1}`))
    .reverse();
  const entries: Entry[] = [];
  let block: Block | undefined;

  for (let token = tokens.pop(); token; token = tokens.pop()) {
    const { place } = token;
    if (token.kind === "}" && block) {
      block = undefined;
      continue;
    }
    const name = nameOf(token);
    const next = tokens.pop();
    if (next?.kind === "{") {
      if (block) throw new ConfigError(block.place, `the ${block.name} block needs a "}" before ${name} begins`);
      block = { name, place, settings: [] };
      entries.push(block);
    } else {
      const value = valueOf(name, place, next);
      const following = tokens.at(-1);
      if (following?.place === place && following.kind !== "}" && tokens.at(-2)?.kind !== "quoted") {
        throw new ConfigError(place, `text follows the value of ${name}; a comment begins with #`);
      }
      (block?.settings ?? entries).push({ name, place, value });
    }
  }
  if (block) throw new ConfigError(block.place, `the ${block.name} block has no closing "}"`);
  return entries;
}

function tokensOf(line: string, place: string): Token[] {
  return [...line.matchAll(TOKEN)].flatMap(([, value, trailer, brace, word, strayQuote]): Token[] => {
    if (strayQuote) throw new ConfigError(place, 'a closing " is missing');
    if (trailer) throw new ConfigError(place, 'text follows a closing quote; write a quote within a value as \\"');
    if (value !== undefined) return [{ kind: "quoted", text: detached(value.replace(/\\(.)/gs, "$1")), place }];
    if (brace === "{" || brace === "}") return [{ kind: brace, text: brace, place }];
    return word ? [{ kind: "word", text: detached(word), place }] : [];
  });
}

function nameOf({ kind, text, place }: Token): string {
  if (kind === "}") throw new ConfigError(place, 'this "}" closes no block');
  if (kind === "word" && /^[a-z][\w-]{0,99}$/i.test(text)) return text.toLowerCase();
  throw new ConfigError(place, 'expected a setting, written as: name "value" (a comment begins with #)');
}

function valueOf(name: string, place: string, token: Token | undefined): string {
  const form = `write it as: ${name} "value"`;
  if (token?.place !== place || token.kind === "}") throw new ConfigError(place, `${name} has no value; ${form}`);
  if (token.kind === "quoted") return token.text;
  if (token.text.startsWith("=")) throw new ConfigError(place, `${name} takes no "="; ${form}`);
  throw new ConfigError(place, `the value of ${name} needs straight double quotes; ${form}`);
}
