import { tagNamed } from "../../song/tags.js";
import type { Comparison, Condition, TextCondition } from "./condition.js";
import { parseAudioFormat, parseTimeStamp, refuse } from "./values.js";

const MAX_FILTER_DEPTH = 64;
const MAX_VALUE_BYTES = 4095;

const operator = /(!?)(?:(eq)_c([si]) |(contains|starts_with)(?:_c([si]))? )|([=!])([=~])/iy;

export function subjectNamed(word: string): TextCondition["subject"] | undefined {
  const lowerCase = word.toLowerCase();
  if (lowerCase === "file" || lowerCase === "filename") return "file";
  return lowerCase === "any" ? "any" : tagNamed(word);
}

export function sinceCondition(word: "modified-since" | "added-since", value: string): Condition {
  return { kind: "since", stamp: word === "added-since" ? "added" : "modified", seconds: parseTimeStamp(value) };
}

/** Parses one argument in parentheses. Refusals are worded as MPD's. */
export function parseExpression(text: string, foldCase: boolean): Condition {
  const parser = new ExpressionParser(text, foldCase);
  const condition = parser.expression(1);
  if (parser.rest !== "") refuse("Unparsed garbage after expression");
  return condition;
}

class ExpressionParser {
  #at = 0;

  constructor(
    private readonly text: string,
    private readonly foldCase: boolean,
  ) {}

  get rest(): string {
    return this.text.slice(this.#at);
  }

  expression(depth: number): Condition {
    if (depth > MAX_FILTER_DEPTH) refuse(`Filter is nested more than ${MAX_FILTER_DEPTH} deep`);
    this.#expect("(");
    if (this.text[this.#at] === "(") return this.#conjunction(depth);
    const condition: Condition = this.#take("!")
      ? { kind: "not", condition: this.expression(depth + 1) }
      : this.#test();
    this.#expect(")");
    return condition;
  }

  #conjunction(depth: number): Condition {
    const first = this.expression(depth + 1);
    const conditions = [first];
    while (!this.#take(")")) {
      if (this.#word() !== "AND") refuse("'AND' expected");
      conditions.push(this.expression(depth + 1));
    }
    return conditions.length === 1 ? first : { kind: "and", conditions };
  }

  #test(): Condition {
    const word = this.#word();
    if (word === "base") return { kind: "base", uri: this.#quoted() };
    if (word === "modified-since" || word === "added-since") return sinceCondition(word, this.#quoted());
    if (word.toLowerCase() === "audioformat") return this.#audioFormat();
    if (word.toLowerCase() === "prio") return this.#priority();
    return this.#comparison(subjectNamed(word) ?? refuse(`Unknown filter type: ${word}`));
  }

  #comparison(subject: TextCondition["subject"]): Condition {
    const match = this.#match(operator) ?? refuse(`Unknown filter operator: ${this.rest}`);
    const [, bang, , equalsCase, word, wordCase, firstSign, secondSign] = match;
    this.#skipSpace();
    const comparison = (word?.toLowerCase() ?? (secondSign === "~" ? "regex" : "equals")) as Comparison;
    const explicitCase = (equalsCase ?? wordCase)?.toLowerCase();
    const foldCase = explicitCase ? explicitCase === "i" : this.foldCase;
    const condition: Condition = { kind: "text", subject, comparison, foldCase, value: this.#quoted() };
    return bang || firstSign === "!" ? { kind: "not", condition } : condition;
  }

  #audioFormat(): Condition {
    const wildcards = this.#take("=~");
    if (!wildcards && !this.#take("==")) refuse("'==' or '=~' expected");
    return { kind: "format", mask: parseAudioFormat(this.#quoted(), wildcards) };
  }

  #priority(): Condition {
    this.#expect(">=");
    const least = Number((this.#match(/[+-]?\d+/y) ?? refuse("Number expected"))[0]);
    if (least < 0 || least > 255) refuse("Invalid priority value");
    return { kind: "priority", least };
  }

  #word(): string {
    const [word] = this.#match(/[A-Za-z_-]+/y) ?? refuse("Word expected");
    this.#skipSpace();
    return word;
  }

  #quoted(): string {
    const quote = this.text[this.#at++];
    if (quote !== '"' && quote !== "'") refuse("Quoted string expected");
    const [escaped] =
      this.#match(quote === '"' ? /(?:[^"\\]|\\[^])*"/y : /(?:[^'\\]|\\[^])*'/y) ?? refuse("Closing quote not found");
    const value = escaped.slice(0, -1).replace(/\\([^])/g, "$1");
    if (Buffer.byteLength(value) > MAX_VALUE_BYTES) refuse("Quoted value is too long");
    this.#skipSpace();
    return value;
  }

  #expect(token: string): void {
    if (!this.#take(token)) refuse(`'${token}' expected`);
  }

  #take(token: string): boolean {
    if (!this.text.startsWith(token, this.#at)) return false;
    this.#at += token.length;
    this.#skipSpace();
    return true;
  }

  #match(sticky: RegExp): RegExpExecArray | null {
    sticky.lastIndex = this.#at;
    const match = sticky.exec(this.text);
    if (match) this.#at = sticky.lastIndex;
    return match;
  }

  #skipSpace(): void {
    while (this.text.charCodeAt(this.#at) <= 0x20) this.#at++;
  }
}
