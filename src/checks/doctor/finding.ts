import { messageOf } from "../../base/errors.js";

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
}

export interface Findings {
  ok(detail: string): Finding;
  skipped(detail: string): Finding;
  warning(detail: string, advice: string): Finding;
  fault(detail: string, advice: string): Finding;
  /** Most errors read "cause; what to try". `usualAdvice` is for one that does not. */
  failure(error: unknown, usualAdvice: string): Finding;
}

export const findingsOf = (step: Step): Findings => ({
  ok: (detail) => ({ step, result: "ok", detail }),
  skipped: (detail) => ({ step, result: "skipped", detail }),
  warning: (detail, advice) => ({ step, result: "warning", detail, advice }),
  fault: (detail, advice) => ({ step, result: "fault", detail, advice }),
  failure(error, usualAdvice) {
    const [detail = "", ...advice] = messageOf(error).split("; ");
    return { step, result: "fault", detail, advice: advice.join("; ") || usualAdvice };
  },
});

export const isFault = ({ result }: Finding): boolean => result === "fault";
