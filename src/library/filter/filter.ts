import { type FormatMask, matchesMask, parseFormatMask } from "../../audio/format-mask.js";
import { Pacer } from "../../base/concurrency.js";
import { messageOf } from "../../base/errors.js";
import { compilePattern, type MatchBudget } from "../../native/pcre.js";
import type { Song } from "../../song/song.js";
import { effectiveValues, tagPairs } from "../../song/tags.js";
import { isWithin } from "../../song/uri.js";
import { type Condition, needsText, type TextCondition } from "./condition.js";
import { fold, foldLoosely } from "./fold.js";
import { refuse } from "./values.js";

/** What all the regular expressions of a filter may spend on one song: a few milliseconds. */
const REGEX_STEPS_PER_SONG = 200_000;

/** A few characters, such as (a|b){900}, can compile to 64 KiB, and every client may be running a filter. */
const REGEX_BYTES = 256 * 1024;

interface RegexBudget extends MatchBudget {
  /** What is left for the compiled expressions. */
  bytes: number;
}

type SongTest = (song: Song, priority: number) => boolean;

/** Conditions that must all hold. The index, the upstream and the queue all decide by `matches`. */
export class Filter {
  static readonly everything = new Filter([]);

  /** None of them is an "and". */
  readonly conditions: readonly Condition[];
  readonly #test: SongTest;
  readonly #budget: RegexBudget = { steps: 0, bytes: REGEX_BYTES };

  constructor(conditions: readonly Condition[]) {
    this.conditions = conditions.flatMap(conjuncts);
    this.#test = compile({ kind: "and", conditions: this.conditions }, this.#budget);
  }

  static below(uri: string): Filter {
    return new Filter([{ kind: "base", uri }]);
  }

  /** The directory or song that a search of the library starts from, and that must exist. */
  get base(): string {
    return this.conditions.find((condition) => condition.kind === "base")?.uri ?? "";
  }

  /** Throws a Refusal if a regular expression is too costly. */
  matches(song: Song, priority = 0): boolean {
    this.#budget.steps = REGEX_STEPS_PER_SONG;
    return this.#test(song, priority);
  }

  /** The songs that match, found without holding up other clients. */
  async select<Item extends Song>(songs: Iterable<Item>, pacer = new Pacer()): Promise<Item[]> {
    const matching: Item[] = [];
    for (const song of songs) {
      if (this.matches(song)) matching.push(song);
      if (pacer.due) await pacer.rest();
    }
    return matching;
  }
}

function conjuncts(condition: Condition): Condition[] {
  return condition.kind === "and" ? condition.conditions.flatMap(conjuncts) : [condition];
}

function compile(condition: Condition, budget: RegexBudget): SongTest {
  switch (condition.kind) {
    case "text":
      return compileText(condition, budget);
    case "base":
      return (song) => isWithin(song.uri, condition.uri);
    case "since":
      // An upstream older than 0.24 does not tell when a song was added.
      return (song) => (song[condition.stamp] ?? song.modified ?? -Infinity) >= condition.seconds;
    case "format":
      return compileFormat(condition.mask);
    case "priority":
      return (_song, priority) => priority >= condition.least;
    case "not": {
      const test = compile(condition.condition, budget);
      return (song, priority) => !test(song, priority);
    }
    case "and": {
      const tests = condition.conditions.map((part) => compile(part, budget));
      return (song, priority) => tests.every((test) => test(song, priority));
    }
  }
}

function compileText(condition: TextCondition, budget: RegexBudget): SongTest {
  const { subject } = condition;
  const test = compileComparison(condition, budget);
  if (subject === "file") return (song) => test(song.uri);
  const testTags = (tags: string): boolean => {
    if (subject === "any") return tagPairs(tags).some((pair) => test(pair[1]));
    const values = effectiveValues(tags, subject);
    return values.length > 0 ? values.some(test) : condition.value === "";
  };
  // Most songs lack the text altogether, which is told without splitting their tags.
  const needed = !condition.foldCase && needsText(condition) ? condition.value : "";
  return ({ tags }) => tags.includes(needed) && testTags(tags);
}

function foldingFor(condition: TextCondition): (text: string) => string {
  if (condition.ignoresAccents) return foldLoosely;
  return condition.foldCase ? fold : String;
}

function compileComparison(condition: TextCondition, budget: RegexBudget): (text: string) => boolean {
  if (condition.comparison === "regex") return compileRegex(condition, budget);
  const prepare = foldingFor(condition);
  const value = prepare(condition.value);
  if (condition.comparison === "contains") return (text) => prepare(text).includes(value);
  if (condition.comparison === "starts_with") return (text) => prepare(text).startsWith(value);
  return (text) => prepare(text) === value;
}

function compileRegex({ value, foldCase }: TextCondition, budget: RegexBudget): (text: string) => boolean {
  try {
    const pattern = compilePattern(value, foldCase);
    budget.bytes -= pattern.compiledBytes;
    if (budget.bytes < 0) refuse("Regular expressions are too large in all");
    return (text) => pattern(text, budget) ?? refuse("Regular expression is too costly to match");
  } catch (error) {
    refuse(messageOf(error));
  }
}

function compileFormat(mask: FormatMask): SongTest {
  const verdicts = new Map<string, boolean>();
  const judge = (format: string): boolean => {
    try {
      return matchesMask(parseFormatMask(format), mask);
    } catch {
      return false;
    }
  };
  return ({ format }) => {
    if (format === undefined) return false;
    if (!verdicts.has(format)) verdicts.set(format, judge(format));
    return verdicts.get(format) === true;
  };
}
