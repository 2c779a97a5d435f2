import { layouts } from "../../audio/layouts.js";
import { within } from "../../base/timeout.js";
import { kilohertz } from "../../mpd-client/now-playing.js";
import { usualRates } from "../../outputs/alsa/candidates.js";
import { Writer } from "../../outputs/alsa/writer.js";

const PROBE_LIMIT_MS = 5000;

export interface DeviceFormat {
  /** ALSA's name for it. */
  readonly format: string;
  readonly rates: readonly number[];
}

/** What a device takes with any count of channels. Rejects if it cannot be opened. */
export function probeFormats(device: string): Promise<DeviceFormat[]> {
  const problem = `ALSA device "${device}": it does not answer; switch it off and on again`;
  return within(PROBE_LIMIT_MS, probe(device), problem);
}

async function probe(device: string): Promise<DeviceFormat[]> {
  const writer = new Writer(device, { resample: false, channels: false, format: false });
  try {
    await writer.run("probe", { rate: 44_100, channels: 2 });
    const counts = writer.channelCounts;
    const takes = async (code: number, rate: number): Promise<boolean> => {
      for (const channels of counts) if (await writer.takes(code, rate, channels)) return true;
      return false;
    };
    const formats: DeviceFormat[] = [];
    for (const { name, code } of layouts) {
      const rates: number[] = [];
      for (const rate of usualRates) if (await takes(code, rate)) rates.push(rate);
      if (rates.length > 0) formats.push({ format: name, rates });
    }
    return formats;
  } finally {
    await writer.close();
  }
}

/** Such as "S16_LE, S32_LE at 44.1 kHz to 384 kHz; DSD_U32_BE at 88.2 kHz to 352.8 kHz". */
export function describeFormats(formats: readonly DeviceFormat[]): string {
  const byRange = new Map<string, string[]>();
  for (const { format, rates } of formats) {
    const range = [...new Set([Math.min(...rates), Math.max(...rates)])].map(kilohertz).join(" to ");
    byRange.set(range, [...(byRange.get(range) ?? []), format]);
  }
  return [...byRange].map(([range, names]) => `${names.join(", ")} at ${range}`).join("; ");
}
