import type { FormatMask } from "../../audio/format-mask.js";
import type { TagName } from "../../song/tags.js";

export type Comparison = "equals" | "contains" | "starts_with" | "regex";

export interface TextCondition {
  readonly kind: "text";
  readonly subject: TagName | "any" | "file";
  readonly comparison: Comparison;
  readonly value: string;
  readonly foldCase: boolean;
  /** Only with `foldCase`. */
  readonly ignoresAccents?: boolean;
}

export type Condition =
  | TextCondition
  | { readonly kind: "base"; readonly uri: string }
  | { readonly kind: "since"; readonly stamp: "modified" | "added"; readonly seconds: number }
  | { readonly kind: "format"; readonly mask: FormatMask }
  | { readonly kind: "priority"; readonly least: number }
  | { readonly kind: "not"; readonly condition: Condition }
  | { readonly kind: "and"; readonly conditions: readonly Condition[] };

/** The conditions within `condition` that hold no others. */
export function leavesOf(condition: Condition): Condition[] {
  if (condition.kind === "not") return leavesOf(condition.condition);
  return condition.kind === "and" ? condition.conditions.flatMap(leavesOf) : [condition];
}

export function ignoringAccents(condition: Condition): Condition {
  if (condition.kind === "not") return { kind: "not", condition: ignoringAccents(condition.condition) };
  if (condition.kind === "and") return { kind: "and", conditions: condition.conditions.map(ignoringAccents) };
  return condition.kind === "text" && condition.foldCase ? { ...condition, ignoresAccents: true } : condition;
}

/** Whether only songs that have the condition's text somewhere can match it, so that an index of text can help. */
export function needsText(condition: Condition): condition is TextCondition {
  return condition.kind === "text" && condition.comparison !== "regex" && condition.value !== "";
}
