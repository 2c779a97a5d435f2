import { loadAddon } from "./load.js";

interface PcreAddon {
  compile(source: string, caseless: boolean): object;
  compiledBytes(pattern: object): number;
  match(pattern: object, subject: string, steps: number): number;
}

/** Steps of the matcher that may still be spent. Several patterns can draw on one budget. */
export interface MatchBudget {
  steps: number;
}

/** Tells whether the subject matches, or gives undefined once the budget is spent. */
type Match = (subject: string, budget: MatchBudget) => boolean | undefined;

export type Pattern = Match & { readonly compiledBytes: number };

/** Compiles as MPD does, to match UTF-8 byte by byte. Throws for a wrong pattern. */
export function compilePattern(source: string, caseless: boolean): Pattern {
  const addon = loadAddon<PcreAddon>("pcre");
  const pattern = addon.compile(source, caseless);
  const match: Match = (subject, budget) => {
    const stepsLeft = addon.match(pattern, subject, budget.steps);
    budget.steps = Math.abs(stepsLeft);
    return stepsLeft === 0 ? undefined : stepsLeft > 0;
  };
  return Object.assign(match, { compiledBytes: addon.compiledBytes(pattern) });
}
