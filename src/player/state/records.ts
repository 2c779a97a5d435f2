// What the state file holds. A change of meaning here needs a new version in journal.ts.
import type { SavedLevel } from "../../outputs/mixers/volume.js";
import type { Countdown } from "../partition.js";
import type { Playback } from "../playback/playback.js";
import type { QueueEdit } from "../queue-edit.js";
import type { SwitchMode } from "../sequencer.js";

export interface SavedPartition {
  readonly name: string;
  readonly random: boolean;
  readonly repeat: boolean;
  readonly single: SwitchMode;
  readonly consume: SwitchMode;
  readonly lastLoadedPlaylist: string;
  /** While it is muted: the volume at which that began. */
  readonly mutedAt?: number;
  readonly sleepsAfterCurrent?: boolean;
  /** Only those that differ from the configuration, so that a change there takes effect. */
  readonly options: Partial<Playback["options"]>;
}

export interface SavedOutput {
  readonly name: string;
  readonly partition?: string;
  /** Only if it differs from the configuration. */
  readonly enabled?: boolean;
  readonly volume?: SavedLevel;
  /** For an output that was off while the volume went down, and has no level yet. */
  readonly volumeLimit?: number;
}

export interface SavedMount {
  readonly path: string;
  readonly location: string;
}

/** All that is small and seldom changes. */
export interface SavedSetup {
  readonly partitions: readonly SavedPartition[];
  readonly outputs: readonly SavedOutput[];
  readonly mounts: readonly SavedMount[];
}

/** Where a partition is in its queue. */
export interface SavedPosition {
  readonly partition: string;
  readonly state: Playback["state"];
  readonly position: number;
  readonly seconds: number;
  /** The sleep timer stands still while the player is off, as the song does. A Pi has no clock to tell how long that was. */
  readonly sleep?: Pick<Countdown, "secondsLeft" | "fadeSeconds">;
}

/** Edits add up; the latest setup and places replace the earlier ones. */
export type StateRecord =
  | { readonly partition: string; readonly edit: QueueEdit }
  | { readonly setup: SavedSetup }
  | { readonly places: readonly SavedPosition[] };
