// The values within a filter that are not plain text. Refusals are worded as MPD's.
import { type FormatMask, parseFormatMask } from "../../audio/format-mask.js";
import { CommandError, messageOf } from "../../base/errors.js";

export function refuse(message: string): never {
  throw new CommandError("argument", message);
}

const isoDate = /^(\d{4})(?:-(\d\d?)(?:-(\d\d?))?|(\d\d)(\d\d))/;
const isoTimeOfDay = /^T(\d\d)(?::?(\d\d)(?::?(\d\d))?)?(?:Z|([+-])(\d\d)(?::?(\d\d))?)?/;

function parseIsoTime(text: string): number {
  const date = isoDate.exec(text);
  const month = Number(date?.[2] ?? date?.[4]);
  const day = Number(date?.[3] ?? date?.[5] ?? 1);
  if (!date || !(month >= 1 && month <= 12 && day >= 1 && day <= 31)) refuse("Failed to parse date");
  const midnight = Date.UTC(Number(date[1]), month - 1, day) / 1000;
  const rest = text.slice(date[0].length);
  if (rest === "" || rest === "Z") return midnight;
  if (!rest.startsWith("T")) refuse("Garbage at end of time stamp");

  const time = isoTimeOfDay.exec(rest);
  const part = (index: number): number => Number(time?.[index] ?? 0);
  if (!time || part(1) > 23 || part(2) > 59 || part(3) > 60) refuse("Failed to parse time of day");
  if (time[0] !== rest) refuse("Garbage at end of time stamp");
  const zoneSeconds = (part(5) * 3600 + part(6) * 60) * (time[4] === "-" ? -1 : 1);
  return midnight + part(1) * 3600 + part(2) * 60 + part(3) - zoneSeconds;
}

/** ISO 8601 or seconds since 1970. Eight digits that make a date are a date. */
export function parseTimeStamp(text: string): number {
  try {
    return parseIsoTime(text);
  } catch (error) {
    if (/^-?\d+$/.test(text)) return Number(text);
    throw error;
  }
}

export function parseAudioFormat(text: string, wildcards: boolean): FormatMask {
  const isOpen = (part: string): boolean => wildcards && part === "*";
  const [rate = "", ...rest] = text.split(":");
  if (!/^dsd\d+$/.test(rate)) {
    if (!isOpen(rate) && !/^\d+$/.test(rate)) refuse("Failed to parse the sample rate");
    const sample = rest.shift() ?? refuse("Sample format missing");
    if (!isOpen(sample) && !/^(8|16|24|24_3|32|f|dsd)$/.test(sample)) refuse(`Invalid sample format: "${sample}"`);
  }
  if (rest.length === 0) refuse("Channel count missing");
  const channels = rest.join(":");
  if (!isOpen(channels) && !/^\d+$/.test(channels)) refuse("Failed to parse the channel count");
  try {
    return parseFormatMask(text);
  } catch (error) {
    refuse(messageOf(error));
  }
}
