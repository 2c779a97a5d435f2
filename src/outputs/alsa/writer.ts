import { Mutex } from "../../base/concurrency.js";
import {
  alsa,
  type Automatic,
  commands,
  type DeviceSetup,
  MAX_DEVICE_CHANNELS,
  type WriterHandle,
  type WriterRequest,
} from "../../native/alsa.js";
import { AlsaError } from "../../native/alsa-errors.js";
import type { Placement } from "./channel-map.js";

const probeKey = (rate: number, channels: number): string => `${rate}:${channels}`;

/** A native writer thread with its ring, and the device that it may hold. */
export class Writer {
  readonly handle: WriterHandle;
  readonly #mutex = new Mutex();
  /** What the device answered for each rate and channel count. */
  readonly #probed = new Map<string, number>();
  #onResult: ((result: number) => void) | undefined;
  #pendingCommands = 0;
  #closed: Promise<void> | undefined;

  constructor(
    private readonly device: string,
    automatic: Automatic,
    onReport: () => void = () => undefined,
  ) {
    this.handle = alsa().create(device, automatic, () => {
      const result = this.#onResult && alsa().result(this.handle);
      if (result !== undefined) {
        this.#onResult?.(result);
        this.#onResult = undefined;
      }
      if (!this.#closed) onReport();
    });
  }

  /** Ask only before `configure`: a running device may admit to nothing but its present rate. */
  async takes(code: number, rate: number, channels: number): Promise<boolean> {
    const key = probeKey(rate, channels);
    if (!this.#probed.has(key)) this.#probed.set(key, await this.run("probe", { rate, channels }));
    return this.knownToTake(code, rate, channels) ?? false;
  }

  /** Sets the device up, unless it does not take the format. Opening and asking are part of the same trip. */
  async configure(configuration: DeviceSetup): Promise<boolean> {
    const { format, rate, channels } = configuration;
    if (this.knownToTake(format, rate, channels) === false) return false;
    this.#probed.set(probeKey(rate, channels), await this.run("configure", configuration));
    return this.knownToTake(format, rate, channels) ?? false;
  }

  /** The counts that the device may open with, in rising order. Known once it has been asked for any format. */
  get channelCounts(): number[] {
    const fewest = Math.max(1, alsa().fewestChannels(this.handle));
    const most = Math.min(MAX_DEVICE_CHANNELS, alsa().mostChannels(this.handle));
    return Array.from({ length: most - fewest + 1 }, (_, index) => fewest + index);
  }

  /** Whether a command has yet to be carried out. */
  get isBusy(): boolean {
    return this.#pendingCommands > 0;
  }

  get channelMap(): string[] {
    return alsa().channelMap(this.handle).split(" ");
  }

  /** Must follow `configure` with more than two channels. */
  async place({ speakers, sources }: Placement): Promise<void> {
    await this.run("place", { ringChannels: speakers.length, sources: Int8Array.from(sources) });
  }

  /** A device that has been let go may come back as another. */
  forgetFormats(): void {
    this.#probed.clear();
  }

  knownToTake(code: number, rate: number, channels: number): boolean | undefined {
    const formats = this.#probed.get(probeKey(rate, channels));
    return formats === undefined ? undefined : Math.floor(formats / 2 ** code) % 2 === 1;
  }

  /** Does nothing once the writer is closing. */
  run(command: keyof typeof commands, request?: WriterRequest): Promise<number> {
    if (this.#closed) return Promise.resolve(0);
    this.#pendingCommands++;
    return this.#mutex.run(async () => {
      const result = await new Promise<number>((resolve) => {
        this.#onResult = resolve;
        alsa().command(this.handle, commands[command], request);
      });
      this.#pendingCommands--;
      if (result >= 0) return result;
      throw new AlsaError(this.device, result, alsa().detail(this.handle));
    });
  }

  close(): Promise<void> {
    this.#closed ??= this.run("quit").then(() => alsa().destroy(this.handle));
    return this.#closed;
  }
}
