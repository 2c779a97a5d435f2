import { accessSync, constants, existsSync, readFileSync, readdirSync } from "node:fs";

export interface SoundCard {
  readonly id: string;
  readonly name: string;
  /** The ALSA name of its first PCM, by the card's id, which outlasts its number. */
  readonly device: string;
  /** False if this user may not open it. */
  readonly permitted: boolean;
  /** The Pi's own HDMI or headphone socket. */
  readonly builtIn: boolean;
}

/** The cards that can play. */
export function soundCards(procFolder = "/proc/asound", deviceFolder = "/dev/snd"): SoundCard[] {
  if (!existsSync(`${procFolder}/cards`) || !existsSync(deviceFolder)) return [];
  const nodes = readdirSync(deviceFolder);
  const cards = readFileSync(`${procFolder}/cards`, "utf8").matchAll(/^ *(\d+) \[(\S+) *\]: (.*?) - (.*)$/gm);
  return [...cards].flatMap(([, number, id = "", driver = "", name = ""]) => {
    const pcms = nodes.flatMap((node) => new RegExp(`^pcmC${number}D(\\d+)p$`).exec(node)?.[1] ?? []).map(Number);
    if (pcms.length === 0) return [];
    const pcm = Math.min(...pcms);
    return {
      id,
      name,
      // The Pi's HDMI takes only IEC 958 frames, which the hdmi device makes.
      device: driver === "vc4-hdmi" ? `hdmi:CARD=${id}` : `hw:CARD=${id},DEV=${pcm}`,
      permitted: isWritable(`${deviceFolder}/pcmC${number}D${pcm}p`),
      builtIn: /^(vc4-hdmi|bcm2835)/.test(driver),
    };
  });
}

function isWritable(path: string): boolean {
  try {
    accessSync(path, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}
