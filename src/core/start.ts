// Builds the core, and starts the features on it. It waits for no server and no device, so clients are let in at once.
import type { Socket } from "node:net";
import { Emitter } from "../base/emitter.js";
import { keepV8Small } from "../base/v8-flags.js";
import { Clients } from "../commands/clients.js";
import { interpreters } from "../commands/interpreter.js";
import type { AccessSettings } from "../commands/permissions.js";
import type { StatusSource } from "../commands/status.js";
import { CommandTable } from "../commands/table.js";
import { configureDecoders } from "../decoders/plugins.js";
import type { LibrarySettings } from "../library/settings.js";
import { setV8Flags } from "../native/heap.js";
import type { OutputSettings } from "../outputs/settings.js";
import type { PlaybackFactory } from "../player/partition.js";
import { type NotifyPartition, Partitions } from "../player/partitions.js";
import { type NeededFile, Playback } from "../player/playback/playback.js";
import { StateKeeper } from "../player/state/state-keeper.js";
import { ProtocolServer } from "../protocol/server.js";
import { TagMask } from "../song/tag-mask.js";
import { MusicFiles } from "../storage/music-files.js";
import type { StorageSettings } from "../storage/settings.js";
import { type FeatureList, FeatureSet, type FeatureSettings } from "./feature-set.js";
import type { Events, Listening } from "./feature.js";
import type { FixedSettings } from "./fixed-settings.js";

/** The core begins with the settings of these features, which then keep it up to date. */
type FirstSettings = {
  readonly access: AccessSettings;
  readonly storage: StorageSettings;
  readonly library: LibrarySettings;
  readonly outputs: readonly OutputSettings[];
};

export interface DaemonHost {
  readonly inheritedSockets: readonly number[];
  /** A client has asked the daemon to end. */
  readonly quit: () => void;
}

export interface Daemon extends Listening {
  /** Serves a client that came through another part's Unix socket. It must not have begun to read. */
  admit(socket: Socket): void;
  /** Clients stay connected. Rejects, with the former settings running, if a feature cannot take the new ones. */
  apply(settings: FeatureSettings): Promise<void>;
  /** Opens the DAC, the share and the server afresh. Clients stay connected. */
  restart(): Promise<void>;
  stop(): Promise<void>;
}

export async function startDaemon(
  list: FeatureList,
  settings: FixedSettings & FirstSettings,
  { inheritedSockets, quit }: DaemonHost,
): Promise<Daemon> {
  configureDecoders(settings.decoders);
  const events = new Emitter<Events>();
  const clients = new Clients(settings.access);
  const notify: NotifyPartition = (subsystem, partition) => {
    clients.notify(subsystem, partition);
    events.emit("changed", subsystem, partition);
  };
  const musicFiles = new MusicFiles(settings.storage);
  const onFileNeeded = (file: NeededFile): void => events.emit("fileNeeded", file);
  const playbackFor: PlaybackFactory = (trackSource, notify) =>
    new Playback({ settings: settings.playback, musicFiles, trackSource, notify, onFileNeeded });
  const partitions = new Partitions(settings.player, playbackFor, notify);
  const state = new StateKeeper(settings.player.state, partitions, {
    list: () => musicFiles.mounts,
    restore: ({ path, location }) => void musicFiles.mount(path, location),
  });
  const commands = new CommandTable();
  const tags = new TagMask(settings.library.scan.tags);
  const server = new ProtocolServer(
    settings.protocol,
    interpreters({ clients, partitions, musicFiles, tags }, commands),
  );

  // Listening comes before the features, so that a second daemon fails on the port before it plays or saves anything.
  await state.load(settings.outputs);
  await server.start(inheritedSockets);
  // Starting the features is enough work to wake V8's optimising compiler, whose memory would then stay.
  keepV8Small(setV8Flags);
  const listening = listeningOf(server);
  const statusSources = new Set<StatusSource>();
  const parts = { partitions, musicFiles, clients, state, listening, playbackFor, notify, statusSources, tags, quit };
  const features = new FeatureSet(list, parts, events, commands);
  await features.start(settings);

  return {
    ...listening,
    admit: (socket) => server.admit(socket),
    apply: (next) => features.apply(next),
    restart: () => features.restart("storage", "outputs"),
    async stop() {
      server.stop();
      // The state is saved as it is now, and nothing that stops after it makes the queue play again.
      await state.stop();
      await partitions.stop();
      await features.stop();
      await musicFiles.stop();
    },
  };
}

function listeningOf({ tcpAddresses }: ProtocolServer): Listening {
  const tcpPort = tcpAddresses[0]?.port;
  return {
    tcpPort,
    boundAddresses: tcpAddresses.map(({ address }) => address),
    addressesOfPort: tcpAddresses.filter(({ port }) => port === tcpPort).map(({ address }) => address),
  };
}
