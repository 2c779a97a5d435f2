import { Pacer } from "../../base/concurrency.js";
import { checkLineLength } from "../playlist.js";

/** Visits the lines that are not blank, trimmed, without holding up other clients. */
export async function eachLine(text: string, visit: (line: string) => void): Promise<void> {
  const pacer = new Pacer();
  const pattern = /\S[^\r\n]*/g;
  for (let count = 1; ; count++) {
    const line = pattern.exec(text)?.[0];
    if (line === undefined) return;
    checkLineLength(line);
    visit(line.trimEnd());
    if (count % 256 === 0 && pacer.due) await pacer.rest();
  }
}

/** Milliseconds from a count of seconds; undefined for anything else, such as a stream's -1. */
export function durationMsOf(seconds: string | undefined): number | undefined {
  const ms = Math.round(parseFloat(seconds ?? "") * 1000);
  return ms > 0 && ms < 2 ** 31 ? ms : undefined;
}

/** MPD's names for its playlist plugins. */
export const formatNames = ["m3u", "extm3u", "pls", "xspf", "asx", "rss", "cue", "embcue", "flac"] as const;

export type FormatName = (typeof formatNames)[number];
