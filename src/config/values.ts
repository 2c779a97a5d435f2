import { closestTo, didYouMean } from "../base/spelling.js";

export function parseBoolean(text: string): boolean {
  if (/^\s*(yes|true|on|1)\s*$/i.test(text)) return true;
  if (/^\s*(no|false|off|0)\s*$/i.test(text)) return false;
  throw new Error(`"${text}" is neither "yes" nor "no"`);
}

export function parseInteger(text: string, min: number, max = Infinity): number {
  if (!/^\s*[+-]?\d{1,15}\s*$/.test(text)) throw new Error(`"${text}" is not a whole number${range(min, max)}`);
  return within(Number(text), min, max);
}

export function parseNumber(text: string, min = -Infinity, max = Infinity): number {
  if (/^\s*[+-]?(\d+(\.\d*)?|\.\d+)\s*$/.test(text)) return within(Number(text), min, max);
  const withPoint = /^[+-]?\d+,\d+$/.test(text) ? text.replace(",", ".") : undefined;
  throw new Error(`"${text}" is not a number${range(min, max)}${didYouMean(withPoint)}`);
}

export function parseChoice<Choice extends string>(text: string, choices: readonly Choice[]): Choice {
  const wanted = text.trim().toLowerCase();
  const choice = choices.find((candidate) => candidate.toLowerCase() === wanted);
  if (choice !== undefined) return choice;
  throw new Error(`"${text}" is not one of ${choices.join(", ")}${didYouMean(closestTo(wanted, choices))}`);
}

function within(value: number, min: number, max: number): number {
  if (value < min || value > max) throw new Error(`${value} is out of range; give a number${range(min, max)}`);
  return value;
}

function range(min: number, max: number): string {
  if (max < Infinity) return min > -Infinity ? ` from ${min} to ${max}` : ` up to ${max}`;
  return min > -Infinity ? ` of ${min} or more` : "";
}
