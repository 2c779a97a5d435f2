import { type AudioFormat, frameBytes } from "../../audio/format.js";
import { Wakeup } from "../../base/concurrency.js";
import { parseConfig } from "../../config/config.js";
import { AlsaDriver } from "../../outputs/alsa/driver.js";
import { type AlsaSettings, readAlsaSettings } from "../../outputs/alsa/settings.js";

const NOTE_SECONDS = 0.7;
/** Left, then right, in hertz. */
const NOTES = [440, 660];
/** Of full scale. Nobody has set the amplifier for this yet. */
const LEVEL = 0.05;
const LIMIT_MS = 15_000;

export const usualAlsaSettings = (device: string): AlsaSettings => readAlsaSettings(parseConfig(""), device, false);

/** Plays a quiet note on the left and a higher one on the right, and gives the format that the device took. */
export async function playTone(settings: AlsaSettings, gain: number, cancelled: AbortSignal): Promise<string> {
  const wakeup = new Wakeup();
  const signal = AbortSignal.timeout(LIMIT_MS);
  cancelled.addEventListener("abort", () => wakeup.wake());
  const host = { onChange: () => wakeup.wake(), backlogInStep: () => undefined };
  const sink = await new AlsaDriver(settings).open({ rate: 44_100, sample: "16", channels: 2 }, host);
  try {
    sink.setGain(gain);
    sink.write(notesIn(sink.input.format));
    sink.end();
    while (sink.backlogSeconds > 0 && !sink.fault) {
      cancelled.throwIfAborted();
      await wakeup.next(signal).catch(() => {
        throw new Error(`ALSA device "${settings.device}": it opens, but does not play; switch it off and on again`);
      });
    }
    if (sink.fault) throw new Error(sink.fault);
    return sink.deviceFormat;
  } finally {
    await sink.close();
  }
}

function notesIn(format: AudioFormat): Buffer {
  const { rate, sample, channels } = format;
  const noteFrames = Math.round(rate * NOTE_SECONDS);
  const bytes = Buffer.alloc(NOTES.length * noteFrames * frameBytes(format));
  const wordBytes = frameBytes(format) / channels;
  for (const [note, hertz] of NOTES.entries()) {
    for (let frame = 0; frame < noteFrames; frame++) {
      const envelope = Math.min(1, frame / (rate * 0.01), (noteFrames - frame) / (rate * 0.2));
      const value = LEVEL * envelope * Math.sin((2 * Math.PI * hertz * frame) / rate);
      const at = ((note * noteFrames + frame) * channels + (note % channels)) * wordBytes;
      if (sample === "f") bytes.writeFloatLE(value, at);
      else bytes.writeIntLE(Math.round(value * 2 ** (Number(sample) - 1)), at, wordBytes);
    }
  }
  return bytes;
}
