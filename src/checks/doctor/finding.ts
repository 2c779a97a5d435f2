import { messageOf } from "../../base/errors.js";
import type { Problem } from "../../base/problem.js";

export type Step =
  | "configuration"
  | "upstream"
  | "share"
  | "song"
  | "dac"
  | "volume"
  | "real-time"
  | "announcement"
  | "rooms"
  | "airplay"
  | "upnp";

/** One line of the doctor's report. With a warning the player still plays. */
export interface Finding {
  readonly step: Step;
  readonly result: "ok" | "skipped" | "warning" | "fault";
  /** What was found; for a fault, its cause. */
  readonly detail: string;
  /** What to do about a warning or a fault. */
  readonly advice?: string;
  /** A warning or a fault, for the page to put in its own words. */
  readonly problem?: Problem;
}

export interface Findings {
  ok(detail: string): Finding;
  skipped(detail: string): Finding;
  warning(problem: Problem, detail: string, advice: string): Finding;
  fault(problem: Problem, detail: string, advice: string): Finding;
  /** Most errors read "cause; what to try". `usualAdvice` is for one that does not. */
  failure(problem: Problem, error: unknown, usualAdvice: string): Finding;
}

export const findingsOf = (step: Step): Findings => ({
  ok: (detail) => ({ step, result: "ok", detail }),
  skipped: (detail) => ({ step, result: "skipped", detail }),
  warning: (problem, detail, advice) => ({ step, result: "warning", detail, advice, problem }),
  fault: (problem, detail, advice) => ({ step, result: "fault", detail, advice, problem }),
  failure(problem, error, usualAdvice) {
    const [detail = "", ...advice] = messageOf(error).split("; ");
    return { step, result: "fault", detail, advice: advice.join("; ") || usualAdvice, problem };
  },
});

export const isFault = ({ result }: Finding): boolean => result === "fault";
