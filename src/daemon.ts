import type { Socket } from "node:net";
import type { Notify } from "./base/changes.js";
import { Clients } from "./commands/clients.js";
import { commandTable, interpreters } from "./commands/interpreter.js";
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
import { hostname } from "node:os";
import { permissionsAt } from "./commands/permissions.js";
import { withHostName } from "./discovery/settings.js";
import type { PlaybackFactory } from "./player/partition.js";
import type { Sources } from "./sources/sources.js";
import { existsSync } from "node:fs";
import { join, dirname } from "node:path";
import { messageOf } from "./base/errors.js";
import { logFor } from "./base/log.js";
import { keepV8Small } from "./base/v8-flags.js";
import { setV8Flags } from "./native/heap.js";
import { keptCommands } from "./offline/commands.js";
import type { KeptMusic } from "./offline/kept-music.js";

export interface DaemonHost {
  readonly inheritedSockets: readonly number[];
  /** A client has asked the daemon to end. */
  readonly quit: () => void;
}

export interface Daemon {
  readonly tcpPort?: number;
  /** The addresses that MPD's protocol listens on, be they from the configuration or from systemd. */
  readonly boundAddresses: readonly string[];
  /** Serves a client that came through another part's Unix socket. It must not have begun to read. */
  admit(socket: Socket): void;
  stop(): Promise<void>;
}

/** Builds the parts and joins them. It waits for no server and no device, so clients are let in at once. */
export async function startDaemon(settings: Settings, { inheritedSockets, quit }: DaemonHost): Promise<Daemon> {
  const clients = new Clients();
  const observers = new Set<Notify>();
  const notify: NotifyPartition = (subsystem, partition) => {
    clients.notify(subsystem, partition);
    for (const observer of observers) observer(subsystem);
  };

  configureDecoders(settings.decoders);
  const musicFiles = new MusicFiles(settings.storage);
  const library = createLibrary(settings.library, { storage: musicFiles, notify });
  musicFiles.isInLibrary = (path) => holdsSongAt(library, path);
  const playlists = new StoredPlaylists(settings.playlists, musicFiles, library, notify);
  const stickers = new Stickers(settings.stickers, settings.playlists.onServer, library, notify);
  const outputs = settings.outputs.map((output) => new Output(output));
  const playbackFor: PlaybackFactory = (trackSource, notify) =>
    new Playback({ settings: settings.playback, musicFiles, trackSource, notify });
  const partitions = new Partitions(settings.player, outputs, playbackFor, notify);
  const state = new StateKeeper(settings.player.state, partitions, {
    list: () => musicFiles.mounts,
    restore: ({ path, location }) => void musicFiles.mount(path, location),
  });
  const refresher = new QueueRefresher(partitions, library, musicFiles);
  const discovery = new Discovery(settings.discovery);
  const { access, protocol } = settings;
  const maxBinaryLimit = protocol.limits.outputBytes;
  const parts = { access, maxBinaryLimit, clients, partitions, library, playlists, stickers, musicFiles, state, quit };
  const table = commandTable(parts);
  const server = new ProtocolServer(protocol, interpreters(parts, table));
  observers.add((subsystem) => state.noteChange(subsystem)).add((subsystem) => refresher.noteChange(subsystem));

  const { keep } = settings.playlists;
  let kept: Promise<KeptMusic> | undefined;
  const keptMusic = (): Promise<KeptMusic> =>
    (kept ??= import("./offline/kept-music.js").then(({ KeptMusic }) =>
      // No subsystem is closer to the progress of a copy.
      KeptMusic.start(playlists, library, musicFiles, () => clients.notify("update")),
    ));
  if (musicFiles.share) {
    table.add(keptCommands(keptMusic, () => kept));
    observers.add((subsystem) => {
      if (subsystem === "database" || subsystem === "stored_playlist")
        kept?.then(
          (music) => music.outdate(),
          () => {},
        );
    });
    if (keep.playlists.length > 0 || existsSync(keep.choicesFile) || existsSync(keep.folder))
      await keptMusic().catch((error: unknown) => logFor("keep").error(messageOf(error)));
  }
  const { wakeServer, musicDirectory } = settings.storage;
  if (wakeServer && musicDirectory && musicDirectory.kind !== "local") {
    const { ServerWaker } = await import("./offline/server-waker.js");
    const waker = (musicFiles.waker = new ServerWaker(
      wakeServer,
      musicDirectory.host,
      join(dirname(keep.choicesFile), "server-mac"),
    ));
    library.upstream?.onChange("connection", () => void waker.learn());
  }

  // Listening comes between these, so that a second daemon fails on the port before it plays or saves anything.
  await state.load();
  await server.start(inheritedSockets);
  // Loading the parts that follow is enough work to wake V8's optimising compiler, whose memory would then stay.
  keepV8Small(setV8Flags);
  state.start();
  musicFiles.start();
  library.start();
  refresher.start();
  stickers.start();
  for (const output of outputs) void output.start();

  const boundAddresses = server.tcpAddresses.map(({ address }) => address);
  const tcpPort = server.tcpAddresses[0]?.port;
  const addresses = server.tcpAddresses.filter(({ port }) => port === tcpPort).map(({ address }) => address);
  const role = library.upstream ? "satellite" : "server";
  const txt = { role, ...(settings.sources.rooms && { rooms: "1" }) };
  discovery.start(tcpPort === undefined ? undefined : { port: tcpPort, addresses, txt });

  async function loadSources(): Promise<Sources> {
    const { startSources } = await import("./sources/sources.js");
    const partition = partitions.default;
    const sources = await startSources(settings.sources, {
      name: withHostName(settings.discovery.name, hostname().split(".")[0] ?? ""),
      tcpPort,
      boundAddresses,
      partition,
      musicFiles,
      playlistSettings: settings.playlists,
      playbackFor,
      allows: (address, permission) => permissionsAt(access, false, address).has(permission),
      playerPassword: access.passwordToPlay,
      isPlayerPasswordAdmin: [...access.byPassword].some(
        ([password, granted]) => password === access.passwordToPlay && granted.has("admin"),
      ),
      observe(subsystem, listener) {
        const observer: Notify = (changed) => changed === subsystem && listener();
        observers.add(observer);
        return () => observers.delete(observer);
      },
    });
    if (sources.rooms) table.add((await import("./rooms/commands.js")).roomCommands(sources.rooms, partition));
    return sources;
  }
  const sources = Object.values(settings.sources).includes(true) ? await loadSources() : undefined;

  return {
    tcpPort,
    boundAddresses,
    admit: (socket) => server.admit(socket),
    async stop() {
      server.stop();
      refresher.stop();
      await state.stop();
      await Promise.all([
        sources?.stop(),
        kept?.then(
          (music) => music.stop(),
          () => {},
        ),
      ]);
      await Promise.all([partitions.stop(), playlists.stop(), stickers.stop()]);
      await Promise.all([discovery.stop(), library.stop(), ...outputs.map((output) => output.stop())]);
      await musicFiles.stop();
    },
  };
}
