import type { Section } from "../config/section.js";
import { AlsaDriver } from "./alsa/driver.js";
import { readAlsaSettings } from "./alsa/settings.js";
import type { Driver, OutputPlugin } from "./sink.js";
import { streamOutputs } from "./streams/drivers.js";

function throughAlsa(deviceOf: (block: Section) => string, mixer?: OutputPlugin["mixer"]): OutputPlugin {
  return {
    driver: (block, kind) => new AlsaDriver(readAlsaSettings(block, deviceOf(block), kind === "software")),
    mixer,
  };
}

/** An ALSA name with one argument, which stays text. */
function withArgument(name: string, key: string, value: string | undefined): string {
  return value === undefined ? name : `${name}:${key}=${JSON.stringify(value)}`;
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
  ...streamOutputs,
};

/** MPD's outputs that moonlet lacks, each with the nearest that it has. */
export const absentOutputs: Readonly<Record<string, string>> = {
  ao: "alsa",
  haiku: "alsa",
  openal: "alsa",
  oss: "alsa",
  osx: "alsa",
  roar: "pulse",
  sles: "alsa",
  sndio: "alsa",
  solaris: "alsa",
  wasapi: "alsa",
  winmm: "alsa",
};

export function nullDriver(block: Section): Driver {
  const pace = { tickMs: 250, keepsTime: block.boolean("sync") ?? true };
  return {
    open: async (offered, host) => new (await import("./paced-sink.js")).PacedSink(undefined, offered, host, pace),
  };
}
