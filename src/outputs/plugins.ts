import type { Section } from "../config/section.js";
import { AlsaDriver } from "./alsa/driver.js";
import { readAlsaSettings } from "./alsa/settings.js";
import type { Driver, OutputPlugin } from "./sink.js";
import { streamOutputs } from "./streams/drivers.js";

function throughAlsa(deviceOf: (block: Section) => string, mixer?: OutputPlugin["mixer"], unitUs = 1): OutputPlugin {
  return {
    driver: (block, kind) => new AlsaDriver(readAlsaSettings(block, deviceOf(block), kind === "software", unitUs)),
    mixer,
  };
}

/** An ALSA name with one argument, which stays text. */
function withArgument(name: string, key: string, value: string | undefined): string {
  return value === undefined ? name : `${name}:${key}=${JSON.stringify(value)}`;
}

function cardNumbered(pattern: RegExp, device = ""): string {
  const number = pattern.exec(device)?.[1];
  return number === undefined ? "default" : `hw:${Number(number)}`;
}

export const outputPlugins: Readonly<Record<string, OutputPlugin>> = {
  alsa: throughAlsa((block) => block.text("device") ?? "default", { device: "default" }),
  null: { driver: nullDriver },
  pulse: throughAlsa((block) => withArgument("pulse", "DEVICE", block.text("sink")), {
    device: "pulse",
    control: "Master",
  }),
  pipewire: throughAlsa((block) => withArgument("pipewire", "NODE", block.text("target")), {
    device: "pipewire",
    control: "Master",
  }),
  jack: throughAlsa(() => "jack"),
  // On Linux these all end in ALSA. Each names its card in a way of its own.
  ao: throughAlsa((block) => /(?:^|;)\s*dev=([^;]+)/.exec(block.text("options") ?? "")?.[1] ?? "default"),
  oss: throughAlsa((block) => cardNumbered(/dsp(\d*)$/, block.text("device")), { device: "default" }),
  // Its buffer_time is in milliseconds.
  sndio: throughAlsa((block) => cardNumbered(/snd\/(\d+)/, block.text("device")), { device: "default" }, 1000),
  openal: throughAlsa(() => "default"),
  ...streamOutputs,
};

/** MPD's outputs for other operating systems. */
export const foreignOutputs: readonly string[] = ["osx", "sles", "solaris", "wasapi", "winmm"];

function nullDriver(block: Section): Driver {
  const pace = { tickMs: 250, keepsTime: block.boolean("sync") ?? true };
  return {
    open: async (offered, host) => new (await import("./paced-sink.js")).PacedSink(undefined, offered, host, pace),
  };
}
