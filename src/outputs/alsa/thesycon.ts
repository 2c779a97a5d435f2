// After DSD512 or PCM, Thesycon's USB receivers fail to play the lower DSD rates until they have seen PCM at 44.1 kHz.
import type { AudioFormat } from "../../audio/format.js";
import { layoutsFor, packingFor } from "../../audio/layouts.js";
import { alsa, type DeviceSetup } from "../../native/alsa.js";
import { placementFor } from "./channel-map.js";
import type { AlsaSettings } from "./settings.js";
import { Writer } from "./writer.js";

const DSD512_RATE = 2_822_400;
const RATE = 44_100;
const SILENCE_MS = 100;

type RingTimes = Pick<DeviceSetup, "ringSeconds" | "refillSeconds" | "startSeconds">;

export function upsetsThesycon({ sample, rate }: AudioFormat): boolean {
  return sample !== "dsd" || rate >= DSD512_RATE;
}

/** Plays a moment of silence at 44.1 kHz. */
export async function resetWithPcm({ device, automatic, bufferUs }: AlsaSettings, times: RingTimes): Promise<void> {
  const writer = new Writer(device, automatic);
  try {
    await writer.run("probe", { rate: RATE, channels: 2 });
    for (const channels of writer.channelCounts.filter((count) => count >= 2)) {
      for (const layout of layoutsFor("32", "24")) {
        const packing = packingFor(layout, 2, false);
        const format = { rate: RATE, channels, format: layout.code, packing };
        if (!(await writer.configure({ ...format, ...times, bufferUs, periodUs: 0, leadInSeconds: 0, copyFd: -1 })))
          continue;
        if (channels > 2) await writer.place(placementFor(2, channels, writer.channelMap));
        alsa().write(writer.handle, new Uint8Array(RATE * 8), packing.sample);
        await new Promise((resolve) => setTimeout(resolve, SILENCE_MS));
        return;
      }
    }
  } finally {
    await writer.close();
  }
}
