import { CommandError } from "../base/errors.js";
import { sortByKey } from "../song/order.js";
import type { FoundSticker } from "./store.js";

export type ValueTest = (value: string) => boolean;
export type StickerOrder = (stickers: readonly FoundSticker[]) => FoundSticker[];

// The comparisons are SQLite's, which is where MPD makes them.
const integerOf = (value: string): number => parseInt(value, 10) || 0;
/** Every number is less than a text that is none. */
const numberOf = (operand: string): number =>
  /^\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i.test(operand) ? Number(operand) : Infinity;
const compareBytes = (a: string, b: string): number => Buffer.compare(Buffer.from(a), Buffer.from(b));
const foldAscii = (text: string): string => text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());

const operators = new Map<string, (value: string, operand: string) => boolean>([
  ["=", (value, operand) => value === operand],
  ["<", (value, operand) => compareBytes(value, operand) < 0],
  [">", (value, operand) => compareBytes(value, operand) > 0],
  ["eq", (value, operand) => integerOf(value) === numberOf(operand)],
  ["lt", (value, operand) => integerOf(value) < numberOf(operand)],
  ["gt", (value, operand) => integerOf(value) > numberOf(operand)],
  ["contains", (value, operand) => foldAscii(value).includes(foldAscii(operand))],
  ["starts_with", (value, operand) => foldAscii(value).startsWith(foldAscii(operand))],
]);

export function parseValueTest(operator: string, operand: string): ValueTest {
  const test = operators.get(operator);
  if (!test) throw new CommandError("argument", `bad operator ${JSON.stringify(operator)}`);
  return (value) => test(value, operand);
}

/** Parses the argument of `sort`, such as "-value_int". */
export function parseStickerOrder(text: string): StickerOrder {
  const name = text.replace(/^-/, "");
  const descending = name !== text;
  if (name === "value_int") {
    return (stickers) => stickers.toSorted((a, b) => (integerOf(a.value) - integerOf(b.value)) * (descending ? -1 : 1));
  }
  if (name !== "uri" && name !== "value")
    throw new CommandError("argument", `Unknown sort tag ${JSON.stringify(name)}`);
  return (stickers) =>
    sortByKey(
      stickers.map((item) => ({ item, key: item[name] })),
      descending,
    ).map(({ item }) => item);
}
