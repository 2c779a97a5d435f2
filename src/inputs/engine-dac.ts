import { closeSync, mkdtempSync, openSync, renameSync, rmSync, writeFileSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Conversion, conversionToString } from "../audio/format.js";
import { CommandError } from "../base/errors.js";
import { installedFile } from "../base/installation.js";
import { AlsaDriver } from "../outputs/alsa/driver.js";
import type { Output } from "../outputs/output.js";
import type { InputHost } from "./host.js";

/** What an engine is told to open. */
export const ENGINE_DEVICE = "moonlet";

/** The output that engines play to: the first enabled one that is ALSA's. */
export const dacOf = ({ partition }: InputHost): Output | undefined =>
  partition.outputs.owned.find(({ enabled, settings }) => enabled && settings.driver instanceof AlsaDriver);

/** A string as ALSA's and libconfig's files take it. */
export const configText = (text: string): string => `"${text.replace(/\p{Cc}/gu, " ").replace(/["\\]/g, "\\$&")}"`;

/** What the signal path shows while an engine plays. */
export interface EnginePath {
  readonly decoder: string;
  readonly conversion: Conversion;
}

/**
 * The DAC as one engine sees it: an ALSA device that applies moonlet's volume. It gives silence until `open`, after
 * `close`, and whenever a card's control has lost its level.
 */
export class EngineDac {
  /** Also for the engine's other files. */
  readonly folder = mkdtempSync(join(tmpdir(), "moonlet-engine-"));
  readonly environment: NodeJS.ProcessEnv;
  readonly #gainFile = openSync(join(this.folder, "gain"), "w");
  readonly #unobserve: () => void;
  #output: Output | undefined;
  #isMuted = false;

  constructor(private readonly host: InputHost) {
    const usual = process.env.ALSA_CONFIG_PATH ?? "/usr/share/alsa/alsa.conf";
    this.environment = { ALSA_CONFIG_PATH: `${usual}:${join(this.folder, "asound.conf")}` };
    this.#define(dacOf(host));
    this.#writeGain();
    this.#unobserve = host.observe("mixer", () => this.#writeGain());
  }

  /** To be called once the player has closed the DAC. Rejects if the sound would be too loud. */
  async open(path: EnginePath): Promise<void> {
    const output = dacOf(this.host);
    if (!output) throw new CommandError("system", "no ALSA output is enabled");
    this.#define(output);
    await output.volume.hold();
    output.describePath = () => attributesOf(path, output);
    this.#output = output;
    this.setMuted(false);
  }

  setMuted(isMuted: boolean): void {
    this.#isMuted = isMuted;
    this.#writeGain();
  }

  close(): void {
    if (!this.#output) return;
    this.#output.describePath = undefined;
    this.#output = undefined;
    this.#writeGain();
    this.host.partition.outputs.refresh();
  }

  dispose(): void {
    this.close();
    this.#unobserve();
    closeSync(this.#gainFile);
    rmSync(this.folder, { recursive: true, force: true });
  }

  #writeGain(): void {
    const output = this.#output;
    const gain = output?.enabled && output.volume.isHeld && !this.#isMuted ? output.level.gain : 0;
    writeSync(this.#gainFile, Float32Array.of(gain), 0, 4, 0);
  }

  /** ALSA reads a file again if it is a new one. `plug` converts only for a DAC that cannot take CD audio as it is. */
  #define(output: Output | undefined): void {
    const driver = output?.settings.driver;
    const device = driver instanceof AlsaDriver ? driver.settings.device : "null";
    const file = join(this.folder, "asound.conf");
    writeFileSync(
      `${file}.new`,
      `pcm_type.moonlet_gain { lib ${configText(installedFile("build", "addons", "alsa-gain.node"))} }
      pcm.${ENGINE_DEVICE} { type plug; slave.pcm {
        type moonlet_gain; file ${configText(join(this.folder, "gain"))}; wide ${Number(output?.settings.mixer === "software")}
        slave.pcm { type plug; slave.pcm ${configText(device)} }
      } }\n`,
    );
    renameSync(`${file}.new`, file);
  }
}

function attributesOf({ decoder, conversion }: EnginePath, output: Output): [name: string, value: string][] {
  return [
    ["path_source", "44100:16:2"],
    ["path_decoder", decoder],
    ...[conversion, ...output.level.changes].map((it, at): [string, string] => [
      `path_conversion_${at + 1}`,
      conversionToString(it),
    ]),
    ["path_device", "44100:16:2"],
    ["path_bit_perfect", "0"],
    ["path_buffered_seconds", "1.0"],
  ];
}
