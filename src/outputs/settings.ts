import type { ConversionSettings, FilterSettings } from "../audio/convert/settings.js";
import { type FormatMask, parseFormatMask } from "../audio/format-mask.js";
import { closestTo, didYouMean } from "../base/spelling.js";
import { parseConfig } from "../config/config.js";
import type { Section } from "../config/section.js";
import { type ListenAddress, readProtocolSettings } from "../protocol/settings.js";
import { mixerDeviceOf } from "./mixers/control-choice.js";
import { type HardwareControl, type MixerKind, mixerKinds } from "./mixers/mixer.js";
import { START_VOLUME } from "./mixers/software.js";
import { foreignOutputs, outputPlugins } from "./plugins.js";
import type { Driver, OutputPlugin } from "./sink.js";

export interface OutputFilter {
  readonly filter: FilterSettings;
  readonly reason: string;
  /** False for one that DSD goes around. */
  readonly takesDsd: boolean;
}

export interface OutputSettings {
  readonly name: string;
  readonly plugin: string;
  readonly driver: Driver;
  readonly enabled: boolean;
  readonly alwaysOn: boolean;
  readonly alwaysOff: boolean;
  readonly sendsTags: boolean;
  readonly format: FormatMask;
  readonly filters: readonly OutputFilter[];
  readonly conversion: ConversionSettings;
  readonly mixer: MixerKind;
  /** Set for a hardware mixer. */
  readonly control: HardwareControl | undefined;
  /** The volume when none is saved. Without it, a card's control stays where it is. */
  readonly startVolume: number | undefined;
  readonly maxVolume: number;
  /** The owner knows that the card's control works on DSD too. */
  readonly hasDsdVolume: boolean;
  readonly replayGainHandler: "software" | "mixer" | "none";
  /** What cannot change while it plays, as text. */
  readonly fixedPart: string;
}

/** What MPD plays to when the configuration names no output. */
const DETECTED_OUTPUT = 'audio_output {\n type "alsa"\n name "default detected output"\n}\n';

const normalization: OutputFilter = {
  filter: { plugin: "normalize" },
  reason: "volume_normalization is on",
  takesDsd: false,
};

function pluginOf(block: Section, type: string): OutputPlugin {
  const plugin = Object.hasOwn(outputPlugins, type) ? outputPlugins[type] : undefined;
  if (plugin) return plugin;
  if (foreignOutputs.includes(type)) block.fail("type", `moonlet has no "${type}" output; the nearest is "alsa"`);
  const names = Object.keys(outputPlugins);
  const advice = didYouMean(closestTo(type, names)) || `; there are ${names.join(", ")}`;
  return block.fail("type", `there is no "${type}" output${advice}`);
}

function readMixerKind(section: Section): MixerKind | undefined {
  const kind = section.choice("mixer_type", [...mixerKinds, "disabled"]);
  return kind === "disabled" ? "none" : kind;
}

function readControl(block: Section, usual: NonNullable<OutputPlugin["mixer"]>): HardwareControl {
  // OSS's /dev/mixerN is the mixer of ALSA's card N.
  const device = block.text("mixer_device")?.replace(/^\/dev\/mixer(\d*)$/, (_, card: string) => `hw:${Number(card)}`);
  const name = block.text("mixer_control");
  // As in MPD, a control that is named is looked for on the usual device, which may be a plugin with its own controls.
  const ownCard = (name ?? usual.control) === undefined ? mixerDeviceOf(block.text("device") ?? "") : undefined;
  return {
    device: device ?? ownCard ?? usual.device,
    name: name ?? usual.control,
    index: block.integer("mixer_index", 0, 1000),
    wasAskedFor: (device ?? name ?? block.text("mixer_type")) !== undefined,
  };
}

function parseFilters(list: string, { filters }: ConversionSettings): OutputFilter[] {
  const names = list.split(",").map((name) => name.trim());
  return names.filter(Boolean).map((name) => {
    const filter = filters.get(name);
    if (!filter)
      throw new Error(`no filter block is named "${name}"${didYouMean(closestTo(name, [...filters.keys()]))}`);
    return { filter, reason: `the output's filters name "${name}"`, takesDsd: true };
  });
}

/** What the top level sets for every output. */
interface Common {
  readonly usualMixer: MixerKind;
  readonly conversion: ConversionSettings;
  readonly firstFilters: readonly OutputFilter[];
  readonly playerAddresses: readonly ListenAddress[];
}

function readOutput(block: Section, { usualMixer, conversion, firstFilters, playerAddresses }: Common): OutputSettings {
  const type = block.requiredText("type");
  const plugin = pluginOf(block, type);
  const wantedMixer = readMixerKind(block) ?? (block.boolean("mixer_enabled") === false ? "none" : usualMixer);
  const mixer = wantedMixer === "hardware" && !plugin.mixer ? "none" : wantedMixer;
  const replayGainHandler = block.choice("replay_gain_handler", ["software", "mixer", "none"]) ?? "software";
  if (replayGainHandler === "mixer" && mixer === "none") block.fail("replay_gain_handler", "this output has no mixer");
  const control = plugin.mixer && readControl(block, plugin.mixer);
  return {
    name: block.requiredText("name"),
    plugin: type,
    driver: plugin.driver(block, mixer, playerAddresses),
    enabled: block.boolean("enabled") ?? true,
    alwaysOn: block.boolean("always_on") ?? false,
    alwaysOff: block.boolean("always_off") ?? false,
    sendsTags: block.boolean("tags") ?? true,
    format: block.parsed("format", parseFormatMask) ?? {},
    mixer,
    control: mixer === "hardware" ? control : undefined,
    startVolume: block.integer("start_volume", 0, 100) ?? (mixer === "software" ? START_VOLUME : undefined),
    maxVolume: block.integer("max_volume", 0, 100) ?? 100,
    hasDsdVolume: block.boolean("dsd_volume") ?? false,
    replayGainHandler,
    filters: [...firstFilters, ...(block.parsed("filters", (list) => parseFilters(list, conversion)) ?? [])],
    conversion,
    // An output without a mixer cannot follow a limit, and must be made anew in order to refuse it.
    fixedPart: mixer === "none" ? block.textWithout() : block.textWithout("start_volume", "max_volume"),
  };
}

export function readOutputSettings(config: Section, conversion: ConversionSettings): OutputSettings[] {
  const common = {
    usualMixer: readMixerKind(config) ?? "hardware",
    conversion,
    firstFilters: config.boolean("volume_normalization") ? [normalization] : [],
    playerAddresses: readProtocolSettings(config).addresses,
  };
  const blocks = config.blocks("audio_output");
  const names = new Set<string>();
  return (blocks.length > 0 ? blocks : parseConfig(DETECTED_OUTPUT).blocks("audio_output")).map((block) => {
    const output = readOutput(block, common);
    if (names.has(output.name)) block.fail("name", `another output is already named "${output.name}"`);
    names.add(output.name);
    return output;
  });
}
