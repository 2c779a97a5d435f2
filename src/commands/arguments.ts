import { CommandError } from "../base/errors.js";
import type { Placement, Range } from "../player/positions.js";
import { type TagName, tagNamed } from "../song/tags.js";
import type { Parser } from "./command.js";

const MAX_INT32 = 2 ** 31 - 1;
const MAX_UINT32 = 2 ** 32 - 1;
const INTEGER = /^\s*[+-]?\d+$/;
const DECIMAL = /^\s*[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

function refuse(fault: string, word: string): never {
  throw new CommandError("argument", `${fault}: ${word}`);
}

export const text: Parser<string> = (word) => word;

/** MPD calls a number too large on either side of its bounds. */
export function integerWithin(least: number, most: number): Parser<number> {
  return (word) => {
    if (!INTEGER.test(word)) refuse("Integer expected", word);
    const value = Number(word) || 0;
    return value >= least && value <= most ? value : refuse("Number too large", word);
  };
}

export const integer = integerWithin(-MAX_INT32 - 1, MAX_INT32);
export const unsigned = integerWithin(0, MAX_UINT32);

export const boolean: Parser<boolean> = (word) =>
  INTEGER.test(word) && [0, 1].includes(Number(word)) ? Number(word) === 1 : refuse("Boolean (0/1) expected", word);

/** As C reads it, so "nan" and "inf" are numbers too. */
export const float: Parser<number> = (word) => {
  if (DECIMAL.test(word)) return Number(word);
  if (/^[+-]?nan$/i.test(word)) return NaN;
  if (/^[+-]?inf(inity)?$/i.test(word)) return word.startsWith("-") ? -Infinity : Infinity;
  return refuse("Float expected", word);
};

export const finiteFloat: Parser<number> = (word) => {
  const value = float(word);
  return Number.isFinite(value) ? value : refuse("Float expected", word);
};

export const seconds: Parser<number> = (word) => {
  const value = finiteFloat(word);
  return value < 0 ? refuse("Negative value not allowed", word) : value;
};

/** "N", "START:END" or "START:", whose end is Infinity. As in MPD, "-1" is everything. */
export const range: Parser<Range> = (word) => {
  const [, first, colon, last] = /^\s*([+-]?\d+)(?:(:)\s*([+-]?\d+)?)?$/.exec(word) ?? [];
  if (first === undefined) refuse("Integer or range expected", word);
  if (Number(first) === -1 && !colon) return { start: 0, end: Infinity };
  const bound = (digits: string): number => {
    const value = Number(digits) || 0;
    if (value < 0) refuse("Number is negative", word);
    return value > MAX_INT32 ? refuse("Number too large", word) : value;
  };
  const start = bound(first);
  if (!colon) return { start, end: start + 1 };
  const end = last === undefined ? Infinity : bound(last);
  return end < start ? refuse("Malformed range", word) : { start, end };
};

/** A position in the queue: "N", or "+N" and "-N" from the current song. */
export const placement: Parser<Placement> = (word) => {
  if (word.startsWith("+")) return { from: "after-current", offset: unsigned(word.slice(1)) };
  if (word.startsWith("-")) return { from: "before-current", offset: unsigned(word.slice(1)) };
  return { from: "start", offset: unsigned(word) };
};

export const tagName: Parser<TagName> = (word) => tagNamed(word) ?? refuse("Unknown tag type", word);

/** One of some words, in the case given. */
export function oneOf<Word extends string>(words: readonly Word[], complaint: string): Parser<Word> {
  return (word) => {
    const found = words.find((candidate) => candidate === word);
    if (found === undefined) throw new CommandError("argument", complaint);
    return found;
  };
}
