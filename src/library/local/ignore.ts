import { linesOf } from "../../base/text.js";

export const IGNORE_FILE = ".mpdignore";
export const MAX_IGNORE_FILE_BYTES = 64 * 1024;

/** Tests one character, or stands for any run of them. */
type Step = ((character: string) => boolean) | "*";

const token = /\[([!^]?)(\]?(?:\[:\w+:\]|[^\]])*)\]|\\?([^])/gu;
const classes: Readonly<Record<string, RegExp>> = {
  alnum: /[\da-z]/i,
  alpha: /[a-z]/i,
  digit: /\d/,
  lower: /[a-z]/,
  upper: /[A-Z]/,
  space: /\s/,
  xdigit: /[\da-f]/i,
};

function isInSet(set: string, character: string): boolean {
  return [...set.matchAll(/\[:(\w+):\]|([^])(?:-([^]))?/gu)].some(([, name, first = "", last = first]) =>
    name ? Object.hasOwn(classes, name) && classes[name]?.test(character) : first <= character && character <= last,
  );
}

function stepsOf(pattern: string): Step[] {
  return Array.from(pattern.matchAll(token), ([whole, negation, set, literal]): Step => {
    if (whole === "*") return "*";
    if (whole === "?") return () => true;
    return set ? (character) => isInSet(set, character) === !negation : (character) => character === literal;
  });
}

/** Goes back only to the last star, so that no pattern takes exponential time, as a regular expression could. */
function matches(steps: readonly Step[], name: readonly string[]): boolean {
  let step = 0;
  let at = 0;
  let lastStar = -1;
  let lastStarEnd = 0;
  while (at < name.length) {
    const current = steps[step];
    if (current === "*") {
      lastStar = step;
      lastStarEnd = at;
      step++;
    } else if (current?.(name[at] ?? "")) {
      step++;
      at++;
    } else if (lastStar < 0) {
      return false;
    } else {
      // The star takes one more character.
      lastStarEnd++;
      step = lastStar + 1;
      at = lastStarEnd;
    }
  }
  return steps.slice(step).every((rest) => rest === "*");
}

/** The shell wildcards of a directory's .mpdignore and of those above it. */
export class IgnoreList {
  constructor(private readonly patterns: readonly (readonly Step[])[] = []) {}

  with(fileText: string): IgnoreList {
    const lines = linesOf(fileText)
      .map((line) => line.trim())
      .filter((line) => /^[^#]/.test(line));
    return new IgnoreList([...this.patterns, ...lines.map(stepsOf)]);
  }

  covers(name: string): boolean {
    return this.patterns.some((steps) => matches(steps, [...name]));
  }
}
