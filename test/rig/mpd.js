import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { connectClient } from "./client.js";
import { accepts, nextPort } from "./ports.js";
import { startProcess } from "./process.js";
import { scratchFolder } from "./scope.js";

const NULL_OUTPUT = 'audio_output {\n type "null"\n name "null"\n}';

/**
 * Starts real MPD with `config` (text, or a list of lines) on a new port, with mDNS off, and connects a client.
 * `command` is another MPD to run.
 */
export async function startPlainMpd(scope, config, options = {}) {
  const { home = scratchFolder(scope), port = nextPort(), command = "mpd", env } = options;
  const configFile = join(home, "mpd.conf");
  writeFileSync(configFile, [`port "${port}"`, 'zeroconf_enabled "no"', config, ""].flat().join("\n"));
  const program = startProcess(scope, command, ["--no-daemon", "--stderr", configFile], {
    env: { ...process.env, HOME: home, ...env },
  });
  await program.until(() => accepts(port), "it listens");
  return {
    ...program,
    home,
    port,
    client: await connectClient(scope, port),
    connect: () => connectClient(scope, port),
  };
}

/**
 * The file server's MPD, once it has scanned the folder `music`. `settings` are further lines of its configuration,
 * and `password` is one of theirs that allows everything. Pass the `home` and `port` of an earlier one to restart it.
 */
export async function startMpd(scope, music, { settings = [], password, ...options } = {}) {
  const home = options.home ?? scratchFolder(scope);
  const playlists = join(home, "playlists");
  mkdirSync(playlists, { recursive: true });
  const config = [
    `music_directory "${music}"`,
    `db_file "${home}/database"`,
    `playlist_directory "${playlists}"`,
    `sticker_file "${home}/stickers"`,
    'connection_timeout "600"',
    NULL_OUTPUT,
    settings,
  ];
  const mpd = await startPlainMpd(scope, config.flat(), { ...options, home });
  if (password) await mpd.client.send("password", password);
  const scanned = () => mpd.client.untilStatus((status) => !status.updating_db);
  await scanned();
  return {
    ...mpd,
    playlists,
    /** The database block of a satellite, with any further settings. */
    proxy: (...more) =>
      ["database {", 'plugin "proxy"', 'host "127.0.0.1"', `port "${mpd.port}"`, ...more, "}"].join("\n"),
    async update() {
      await mpd.client.send("update");
      await scanned();
    },
  };
}
