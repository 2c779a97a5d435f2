import type { Socket } from "node:net";
import type { Notify } from "./base/changes.js";
import { Clients } from "./commands/clients.js";
import { interpreters } from "./commands/interpreter.js";
import { configureDecoders } from "./decoders/plugins.js";
import { Discovery } from "./discovery/discovery.js";
import { holdsSongAt } from "./library/catalog/catalog.js";
import { createLibrary } from "./library/create.js";
import { Output } from "./outputs/output.js";
import { type NotifyPartition, Partitions } from "./player/partitions.js";
import { Playback } from "./player/playback/playback.js";
import { QueueRefresher } from "./player/queue-refresher.js";
import { StateKeeper } from "./player/state/state-keeper.js";
import { StoredPlaylists } from "./playlists/stored-playlists.js";
import { ProtocolServer } from "./protocol/server.js";
import type { Settings } from "./settings.js";
import { Stickers } from "./stickers/stickers.js";
import { MusicFiles } from "./storage/music-files.js";

export interface DaemonHost {
  readonly inheritedSockets: readonly number[];
  /** A client has asked the daemon to end. */
  readonly quit: () => void;
}

export interface Daemon {
  readonly tcpPort?: number;
  /** Serves a client that came through another part's Unix socket. It must not have begun to read. */
  admit(socket: Socket): void;
  stop(): Promise<void>;
}

/** Builds the parts and joins them. It waits for no server and no device, so clients are let in at once. */
export async function startDaemon(settings: Settings, { inheritedSockets, quit }: DaemonHost): Promise<Daemon> {
  const clients = new Clients();
  const observers: Notify[] = [];
  const notify: NotifyPartition = (subsystem, partition) => {
    clients.notify(subsystem, partition);
    for (const observer of observers) observer(subsystem);
  };

  configureDecoders(settings.decoders);
  const musicFiles = new MusicFiles(settings.storage);
  const library = createLibrary(settings.library, { storage: musicFiles, notify });
  musicFiles.isInLibrary = (path) => holdsSongAt(library, path);
  const playlists = new StoredPlaylists(settings.playlists, musicFiles, library.upstream, notify);
  const stickers = new Stickers(settings.stickers, settings.playlists.onServer, library, notify);
  const outputs = settings.outputs.map((output) => new Output(output));
  const partitions = new Partitions(
    settings.player,
    outputs,
    (trackSource, notify) => new Playback({ settings: settings.playback, musicFiles, trackSource, notify }),
    notify,
  );
  const state = new StateKeeper(settings.player.state, partitions, {
    list: () => musicFiles.mounts,
    restore: ({ path, location }) => void musicFiles.mount(path, location),
  });
  const refresher = new QueueRefresher(partitions, library, musicFiles);
  const discovery = new Discovery(settings.discovery);
  const { access, protocol } = settings;
  const maxBinaryLimit = protocol.limits.outputBytes;
  const server = new ProtocolServer(
    protocol,
    interpreters({
      access,
      maxBinaryLimit,
      clients,
      partitions,
      library,
      playlists,
      stickers,
      musicFiles,
      state,
      quit,
    }),
  );
  observers.push(
    (subsystem) => state.noteChange(subsystem),
    (subsystem) => refresher.noteChange(subsystem),
  );

  // Listening comes between these, so that a second daemon fails on the port before it plays or saves anything.
  await state.load();
  await server.start(inheritedSockets);
  state.start();
  musicFiles.start();
  library.start();
  refresher.start();
  stickers.start();
  for (const output of outputs) void output.start();

  const tcpPort = server.tcpAddresses[0]?.port;
  const addresses = server.tcpAddresses.filter(({ port }) => port === tcpPort).map(({ address }) => address);
  const role = library.upstream ? "satellite" : "server";
  discovery.start(tcpPort === undefined ? undefined : { port: tcpPort, addresses, role });

  return {
    tcpPort,
    admit: (socket) => server.admit(socket),
    async stop() {
      server.stop();
      refresher.stop();
      await state.stop();
      await Promise.all([partitions.stop(), playlists.stop(), stickers.stop()]);
      await Promise.all([discovery.stop(), library.stop(), ...outputs.map((output) => output.stop())]);
      await musicFiles.stop();
    },
  };
}
