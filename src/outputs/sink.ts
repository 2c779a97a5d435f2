import type { AudioFormat, Conversion } from "../audio/format.js";
import type { Speaker } from "../audio/speakers.js";
import type { Section } from "../config/section.js";
import type { ListenAddress } from "../protocol/settings.js";
import type { MixerKind } from "./mixers/mixer.js";

/** The format that a sink wants to be given. */
export interface InputFormat {
  readonly format: AudioFormat;
  /** Why that is not the format that was offered. */
  readonly reason?: string;
  /** The speaker of each channel, where the song must be mixed to other speakers than the usual ones. */
  readonly speakers?: readonly Speaker[];
}

/** An open output. It holds some seconds of sound, and plays them in time. */
export interface Sink {
  /** A DAC keeps time itself. Any other sink follows one that does, or failing that the system's clock. */
  readonly hasClock: boolean;
  readonly input: InputFormat;
  /** What the device or stream really carries, such as "S32_LE:176400:2 DoP". */
  readonly deviceFormat: string;
  /** For a device with more than two channels: which channel of `input` each one plays, or -1 for silence. */
  readonly channels?: { readonly sources: readonly number[] };
  /** What may change the samples after they have been handed over, each with its reason. */
  readonly laterChanges?: readonly Conversion[];
  /** Ends when a sink that takes sound before it is quite open has got there, or failed. */
  readonly opening?: Promise<void>;
  /** Why it is not playing. A sink with a clock keeps its sound and tries to go on. */
  readonly fault: string | undefined;
  /** Set with a fault that only a new sink can get past. */
  readonly isBroken: boolean;
  /** How often a device has run out of sound. */
  readonly underruns?: number;
  /** Whether it is paused, and the pause has reached the device. */
  readonly isStill: boolean;
  /** Written, and not yet heard. Exactly 0 only once the last frame is out. */
  readonly backlogSeconds: number;
  /** Changes `input` to suit another format, if that needs no break in the sound. */
  adapt(offered: AudioFormat): boolean;
  /** Gives how many bytes it took. If that is not all, news comes when it has room again. */
  write(frames: Uint8Array): number;
  /** The tags, as in `Song.tags`, of what is written from now on. */
  setTags?(tags: string): void;
  /** Nothing follows for now: play out what is there, and bring news when that is done. */
  end(): void;
  /** Brings news when all but the last `seconds` of what is now written has been heard. */
  wakeBeforeEnd(seconds: number): void;
  setPaused(paused: boolean): void;
  /** Acts on sound that is already written. DSD is silent at 0, and unchanged at any other gain. */
  setGain(gain: number): void;
  /** Lets go of a sound card and takes it again, as if it had been away. */
  reopen?(): void;
  /** Drops the last `seconds` that were written. */
  cut(seconds: number): Promise<void>;
  /** Drops all that has not been heard. */
  flush(): Promise<void>;
  close(): Promise<void>;
}

/** What a sink knows of the player around it. */
export interface SinkHost {
  onChange(): void;
  /** To be awaited before a sound card that was away or released plays again. Rejects if it would be too loud. */
  holdLevel?(): Promise<void>;
  /** The backlog at which this sink would be in step with the one that keeps time; undefined if that is this one. */
  backlogInStep(): number | undefined;
}

/** What an output plugin makes of its block. Making one has no side effect, and loads nothing. */
export interface Driver {
  /** Rejects with a message that names the cause. */
  open(offered: AudioFormat, host: SinkHost): Promise<Sink>;
  /** The output has been enabled, or the daemon has started with it enabled. */
  enable?(): Promise<void>;
  disable?(): Promise<void>;
  attributes?(): [name: string, value: string][];
  /** False for an unknown name; throws for a wrong value. */
  setAttribute?(name: string, value: string): boolean;
}

export interface OutputPlugin {
  /** Reads the plugin's own settings. `player` is where MPD's protocol listens. */
  readonly driver: (block: Section, mixer: MixerKind, player: readonly ListenAddress[]) => Driver;
  /** The ALSA control device and element of its hardware mixer, unless the block names others. */
  readonly mixer?: { readonly device: string; readonly control?: string };
}
