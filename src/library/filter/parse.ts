import { isSafeUri } from "../../song/uri.js";
import { type Condition, ignoringAccents, leavesOf } from "./condition.js";
import { parseExpression, sinceCondition, subjectNamed } from "./expression.js";
import { Filter } from "./filter.js";
import { refuse } from "./values.js";

const MAX_FILTER_CONDITIONS = 256;

function parsePair(type: string, value: string, foldCase: boolean): Condition {
  if (type === "base") return isSafeUri(value) ? { kind: "base", uri: value } : refuse("Bad URI");
  if (type === "modified-since" || type === "added-since") return sinceCondition(type, value);
  // MPD knows these two names here, and matches no song with them.
  if (/^(audioformat|prio)$/i.test(type)) return { kind: "not", condition: { kind: "base", uri: "" } };
  const subject = subjectNamed(type) ?? refuse("Unknown filter type");
  return { kind: "text", subject, comparison: foldCase ? "contains" : "equals", value, foldCase };
}

/** Parses expressions and TYPE VALUE pairs, of which there must be at least one. `foldCase` is for `search`. */
export function parseFilter(args: readonly string[], foldCase: boolean, ignoresAccents = false): Filter {
  const conditions: Condition[] = [];
  let at = 0;
  do {
    const first = args[at++];
    if (first?.startsWith("(")) {
      conditions.push(parseExpression(first, foldCase));
      continue;
    }
    const value = args[at++];
    if (first === undefined || value === undefined) refuse("Incorrect number of filter arguments");
    conditions.push(parsePair(first, value, foldCase));
  } while (at < args.length);
  if (conditions.flatMap(leavesOf).length > MAX_FILTER_CONDITIONS) {
    refuse(`Filter has more than ${MAX_FILTER_CONDITIONS} conditions`);
  }
  return new Filter(foldCase && ignoresAccents ? conditions.map(ignoringAccents) : conditions);
}
