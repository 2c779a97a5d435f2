import { join } from "node:path";
import type { Folders, Section } from "../config/section.js";
import { partitionName, type PartitionSettings } from "./partitions.js";

export interface StateSettings {
  /** MPD's own file, which is read once and never written. */
  readonly mpdStateFile: string | undefined;
  /** Where the state is kept if not beside MPD's. */
  readonly defaultFile: string;
  readonly placeIntervalSeconds: number;
  readonly restorePaused: boolean;
}

export interface PlayerSettings extends PartitionSettings {
  readonly state: StateSettings;
}

const LONGEST_QUEUE = 16 * 1024 * 1024;
const SECONDS_A_DAY = 86_400;

export function readPlayerSettings(config: Section, folders: Folders): PlayerSettings {
  return {
    maxQueueLength: config.integer("max_playlist_length", 1, LONGEST_QUEUE) ?? 200_000,
    partitionNames: config.blocks("partition").map(readPartitionName),
    state: {
      mpdStateFile: config.path("state_file"),
      defaultFile: join(folders.state, "state.jsonl"),
      placeIntervalSeconds: Math.min(Math.max(config.integer("state_file_interval", 0) ?? 10, 1), SECONDS_A_DAY),
      restorePaused: config.boolean("restore_paused") ?? false,
    },
  };
}

function readPartitionName(block: Section): string {
  const name = block.requiredText("name");
  try {
    return partitionName(name);
  } catch {
    return block.fail("name", 'a partition\'s name has only letters, digits, "-" and "_"');
  }
}
