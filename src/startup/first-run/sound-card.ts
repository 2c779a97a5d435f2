import { accessSync, constants, existsSync, readFileSync, readdirSync } from "node:fs";

export interface SoundCard {
  readonly name: string;
  /** An ALSA PCM name, by the card's id, which outlasts its number. */
  readonly device: string;
  /** False if this user may not open it. */
  readonly permitted: boolean;
}

/** The first card that can play. */
export function firstSoundCard(procFolder = "/proc/asound", deviceFolder = "/dev/snd"): SoundCard | undefined {
  if (!existsSync(`${procFolder}/cards`) || !existsSync(deviceFolder)) return undefined;
  const nodes = readdirSync(deviceFolder);
  const cards = readFileSync(`${procFolder}/cards`, "utf8").matchAll(/^ *(\d+) \[(\S+) *\]: (.*?) - (.*)$/gm);
  for (const [, card, id, driver, name = ""] of cards) {
    const pcms = nodes.flatMap((node) => new RegExp(`^pcmC${card}D(\\d+)p$`).exec(node)?.[1] ?? []).map(Number);
    if (pcms.length === 0) continue;
    const pcm = Math.min(...pcms);
    // The Pi's HDMI takes only IEC 958 frames, which the hdmi device makes.
    const device = driver === "vc4-hdmi" ? `hdmi:CARD=${id}` : `hw:CARD=${id},DEV=${pcm}`;
    return { name, device, permitted: isWritable(`${deviceFolder}/pcmC${card}D${pcm}p`) };
  }
  return undefined;
}

function isWritable(path: string): boolean {
  try {
    accessSync(path, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}
