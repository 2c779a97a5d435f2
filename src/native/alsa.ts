import { loadAddon } from "./load.js";
import type { Packing, SampleCode } from "./pcm.js";

export type WriterHandle = object & { readonly writer: unique symbol };

export const MAX_DEVICE_CHANNELS = 128;

/** The values of `command_t` in alsa/writer.h. */
export const commands = {
  /** Opens the device if need be. Gives a bit for each `snd_pcm_format_t` that it takes at a rate and channel count. */
  probe: 1,
  /** Probes likewise, and sets the device up if it takes the format. */
  configure: 2,
  disconnect: 3,
  pause: 4,
  resume: 5,
  /** Drops all that has not been heard; positions start again from 0. */
  flush: 6,
  /** Drops what follows a position. */
  cut: 7,
  quit: 8,
  /** Says where the ring's channels go. A device set up with more than two channels plays only after this. */
  place: 9,
} as const;

/** The conversions that ALSA's own plugins may make. */
export interface Automatic {
  readonly resample: boolean;
  readonly channels: boolean;
  readonly format: boolean;
}

export interface DeviceSetup {
  readonly rate: number;
  readonly channels: number;
  /** A `snd_pcm_format_t`. */
  readonly format: number;
  readonly packing: Packing;
  readonly bufferUs: number;
  /** 0 for a quarter of the buffer. */
  readonly periodUs: number;
  readonly leadInSeconds: number;
  /** What the ring holds beyond the device's buffer. */
  readonly ringSeconds: number;
  /** What the ring must hold before sound starts. */
  readonly startSeconds: number;
  /** The room that answers `askForRoom`. */
  readonly refillSeconds: number;
  /** A file that gets a copy of the sound handed to ALSA, or -1. */
  readonly copyFd: number;
}

export type WriterRequest =
  | DeviceSetup
  | { rate: number; channels: number }
  | { position: number }
  | { ringChannels: number; sources: Int8Array }
  | undefined;

/** Positions count the ring's frames. */
export interface AlsaAddon {
  /** `onReport` is called when a command has ended, the ring has room, a mark is reached, or the device has failed. */
  create(device: string, automatic: Automatic, onReport: () => void): WriterHandle;
  /** Only after `quit`. */
  destroy(writer: WriterHandle): void;
  /** One at a time. Nothing may be written before the device is first set up, or during `flush` or `cut`. */
  command(writer: WriterHandle, command: number, request: WriterRequest): void;
  /** Undefined until the command is done; negative for an errno. */
  result(writer: WriterHandle): number | undefined;
  /** What libasound said of a device that it could not open, or after `configure` of the plugins that it has set up. */
  detail(writer: WriterHandle): string;
  /** After `configure` with more than two channels: their speakers, such as "FL FR RL RR", or "" if unknown. */
  channelMap(writer: WriterHandle): string;
  /** The bounds of the device's channel count, after `probe` or `configure`. */
  fewestChannels(writer: WriterHandle): number;
  mostChannels(writer: WriterHandle): number;
  /** Integer samples narrower than the ring's are widened. */
  write(writer: WriterHandle, frames: Uint8Array, sample: SampleCode): void;
  /** Plays out what is written. A later `write` takes that back. */
  end(writer: WriterHandle): void;
  askForRoom(writer: WriterHandle): void;
  setMark(writer: WriterHandle, position: number): void;
  setGain(writer: WriterHandle, gain: number): void;
  heard(writer: WriterHandle): number;
  written(writer: WriterHandle): number;
  room(writer: WriterHandle): number;
  /** The negative errno with which the device was lost, or 0. */
  fault(writer: WriterHandle): number;
  underruns(writer: WriterHandle): number;
  /** 1 if the thread was granted real-time priority. */
  realtime(writer: WriterHandle): number;
}

export const alsa = (): AlsaAddon => loadAddon<AlsaAddon>("alsa");
