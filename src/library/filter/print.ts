import { quoted } from "../../mpd-client/replies.js";
import type { Condition, TextCondition } from "./condition.js";

const operators = {
  equals: ["==", "!="],
  contains: ["contains", "!contains"],
  starts_with: ["starts_with", "!starts_with"],
  regex: ["=~", "!~"],
} as const;

function comparisonText({ subject, comparison, value }: TextCondition, negated: boolean): string {
  return `(${subject} ${operators[comparison][negated ? 1 : 0]} ${quoted(value)})`;
}

/** A condition as an expression. Whether case matters is left to the command that carries it. */
export function expressionOf(condition: Condition): string {
  switch (condition.kind) {
    case "text":
      return comparisonText(condition, false);
    case "base":
      return `(base ${quoted(condition.uri)})`;
    case "since":
      return `(${condition.stamp}-since "${new Date(condition.seconds * 1000).toJSON()?.replace(".000", "")}")`;
    case "format": {
      const { rate = "*", sample = "*", channels = "*" } = condition.mask;
      return `(AudioFormat =~ "${rate}:${sample}:${channels}")`;
    }
    case "priority":
      return `(prio >= ${condition.least})`;
    case "not":
      return condition.condition.kind === "text"
        ? comparisonText(condition.condition, true)
        : `(!${expressionOf(condition.condition)})`;
    case "and": {
      const parts = condition.conditions.map(expressionOf);
      return parts.length === 1 ? parts.join("") : `(${parts.join(" AND ")})`;
    }
  }
}
