import { Refusal } from "../../base/errors.js";
import { compareBytes } from "../../../.js";
import type { FoundSticker } from "./store.js";

export type ValueTest = (value: string) => boolean;
export type StickerOrder = (a: FoundSticker, b: FoundSticker) => number;

// The comparisons are SQLite's, which is where MPD makes them.
const integerOf = (value: string): number => parseInt(value, 10) || 0;
/** Every number is less than a text that is none. */
const numberOf = (operand: string): number =>
  /^\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i.test(operand) ? Number(operand) : Infinity;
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

const orders = new Map<string, StickerOrder>([
  ["uri", (a, b) => compareBytes(a.uri, b.uri)],
  ["value", (a, b) => compareBytes(a.value, b.value)],
  ["value_int", (a, b) => integerOf(a.value) - integerOf(b.value)],
]);

export function parseValueTest(operator: string, operand: string): ValueTest {
  const test = operators.get(operator);
  if (!test) throw new Refusal("argument", `bad operator ${JSON.stringify(operator)}`);
  return (value) => test(value, operand);
}

/** Parses the argument of `sort`, such as "-value_int". */
export function parseStickerOrder(text: string): StickerOrder {
  const name = text.replace(/^-/, "");
  const order = orders.get(name);
  if (!order) throw new Refusal("argument", `Unknown sort tag ${JSON.stringify(name)}`);
  return name === text ? order : (a, b) => order(b, a);
}
