// All that the daemon does is a feature: a part that reads its own settings, and can be started and stopped while the
// rest goes on. The core is what they share, and lasts as long as the process.
import type { Subsystem } from "../base/changes.js";
import type { Clients } from "../commands/clients.js";
import type { Commands } from "../commands/command.js";
import type { StatusSource } from "../commands/status.js";
import type { Folders, Section } from "../config/section.js";
import type { Partition, PlaybackFactory } from "../player/partition.js";
import type { NotifyPartition, Partitions } from "../player/partitions.js";
import type { NeededFile } from "../player/playback/playback.js";
import type { StateKeeper } from "../player/state/state-keeper.js";
import type { TagMask } from "../song/tag-mask.js";
import type { MusicFiles } from "../storage/music-files.js";

/** `Settings` is undefined while it is off. `Service` is what it offers to the features that use it. */
export interface Feature<Settings, Service = undefined> {
  /** Reads and checks its settings. */
  settingsOf(config: Section, folders: Folders): Settings;
  /** Without this, it is started again whenever its settings differ. */
  needsRestart?(before: NonNullable<Settings>, next: NonNullable<Settings>): boolean;
  /** One that can be off loads its code here, with `import()`, so that it costs no memory until then. */
  start(settings: NonNullable<Settings>, core: Core): Running<Settings, Service> | Promise<Running<Settings, Service>>;
}

/** The `settingsOf` of a feature that has none. */
export const alwaysOn = (): true => true;

export interface Running<Settings, Service = undefined> {
  readonly service?: Service;
  /** Takes the settings of each change that does not restart it. */
  apply?(next: NonNullable<Settings>): void | Promise<void>;
  stop?(): void | Promise<void>;
}

/** What features tell each other, each with the data that its listeners get. */
export interface Events {
  /** What `idle` reports. Without a partition, it concerns them all. */
  changed: [subsystem: Subsystem, partition: Partition | undefined];
  /** Play has come to a song, or is held up by it. */
  fileNeeded: [file: NeededFile];
  /** An input is about to open the DAC itself, and waits for the listeners. One that rejects keeps it out. */
  dacWanted: [wish: { readonly isAdmin: boolean }];
}

/** Where MPD's protocol listens, be it by the configuration or by systemd. */
export interface Listening {
  readonly tcpPort: number | undefined;
  /** No feature may be reached at another. */
  readonly boundAddresses: readonly string[];
  /** Those of them that have `tcpPort`. */
  readonly addressesOfPort: readonly string[];
}

export interface CoreParts {
  readonly partitions: Partitions;
  readonly musicFiles: MusicFiles;
  readonly clients: Clients;
  readonly state: StateKeeper;
  readonly listening: Listening;
  readonly playbackFor: PlaybackFactory;
  readonly notify: NotifyPartition;
  /** Those of `metadata_to_use`. */
  readonly tags: TagMask;
  /** What features have added to `status`. */
  readonly statusSources: Set<StatusSource>;
  /** Ends the daemon. */
  readonly quit: () => void;
}

/** The core as one feature sees it. Whatever the feature adds through it is taken away when the feature stops. */
export interface Core extends CoreParts {
  /** The service of a feature that comes earlier in the list. The caller is restarted whenever that one is. */
  readonly use: <Service>(feature: Feature<unknown, Service>) => Service;
  on<Name extends keyof Events>(name: Name, listener: (...data: Events[Name]) => unknown): () => void;
  emitAndWait<Name extends keyof Events>(name: Name, ...data: Events[Name]): Promise<void>;
  addCommands(commands: Commands): void;
  addStatus(source: StatusSource): void;
  /** Closes the outputs and the open songs. Play goes on at the same place once the present change has ended. */
  holdPlay(): Promise<void>;
}
