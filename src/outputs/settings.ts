import { type FormatMask, parseFormatMask } from "../audio/format-mask.js";
import { closestTo, didYouMean } from "../base/spelling.js";
import { parseConfig } from "../config/config.js";
import type { Section } from "../config/section.js";
import { type HardwareControl, type MixerKind, mixerKinds } from "./mixers/mixer.js";
import { absentOutputs, outputPlugins } from "./plugins.js";
import type { Driver, OutputPlugin } from "./sink.js";

export interface OutputSettings {
  readonly name: string;
  readonly plugin: string;
  readonly driver: Driver;
  readonly enabled: boolean;
  readonly alwaysOn: boolean;
  readonly alwaysOff: boolean;
  readonly sendsTags: boolean;
  readonly format: FormatMask;
  readonly mixer: MixerKind;
  /** Set for a hardware mixer. */
  readonly control: HardwareControl | undefined;
  readonly replayGainHandler: "software" | "mixer" | "none";
}

/** What MPD plays to when the configuration names no output. */
const DETECTED_OUTPUT = 'audio_output {\n type "alsa"\n name "default detected output"\n}\n';

function pluginOf(block: Section, type: string): OutputPlugin {
  const plugin = Object.hasOwn(outputPlugins, type) ? outputPlugins[type] : undefined;
  if (plugin) return plugin;
  if (Object.hasOwn(absentOutputs, type)) {
    block.fail("type", `moonlet has no "${type}" output; the nearest is "${absentOutputs[type]}"`);
  }
  const names = Object.keys(outputPlugins);
  const advice = didYouMean(closestTo(type, names)) || `; there are ${names.join(", ")}`;
  return block.fail("type", `there is no "${type}" output${advice}`);
}

function readMixerKind(section: Section): MixerKind | undefined {
  const kind = section.choice("mixer_type", [...mixerKinds, "disabled"]);
  return kind === "disabled" ? "none" : kind;
}

function readControl(block: Section, usual: NonNullable<OutputPlugin["mixer"]>): HardwareControl {
  const [device, name] = [block.text("mixer_device"), block.text("mixer_control")];
  return {
    device: device ?? usual.device,
    name: name ?? usual.control,
    index: block.integer("mixer_index", 0, 1000) ?? 0,
    wasAskedFor: (device ?? name ?? block.text("mixer_type")) !== undefined,
  };
}

function readOutput(block: Section, usualMixer: MixerKind): OutputSettings {
  const type = block.requiredText("type");
  const plugin = pluginOf(block, type);
  const wantedMixer = readMixerKind(block) ?? (block.boolean("mixer_enabled") === false ? "none" : usualMixer);
  const mixer = wantedMixer === "hardware" && !plugin.mixer ? "none" : wantedMixer;
  const control = plugin.mixer && readControl(block, plugin.mixer);
  return {
    name: block.requiredText("name"),
    plugin: type,
    driver: plugin.driver(block, mixer),
    enabled: block.boolean("enabled") ?? true,
    alwaysOn: block.boolean("always_on") ?? false,
    alwaysOff: block.boolean("always_off") ?? false,
    sendsTags: block.boolean("tags") ?? true,
    format: block.parsed("format", parseFormatMask) ?? {},
    mixer,
    control: mixer === "hardware" ? control : undefined,
    replayGainHandler: block.choice("replay_gain_handler", ["software", "mixer", "none"]) ?? "software",
  };
}

export function readOutputSettings(config: Section): OutputSettings[] {
  const usualMixer = readMixerKind(config) ?? "hardware";
  const blocks = config.blocks("audio_output");
  const names = new Set<string>();
  return (blocks.length > 0 ? blocks : parseConfig(DETECTED_OUTPUT).blocks("audio_output")).map((block) => {
    const output = readOutput(block, usualMixer);
    if (names.has(output.name)) block.fail("name", `another output is already named "${output.name}"`);
    names.add(output.name);
    return output;
  });
}
