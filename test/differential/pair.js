import { outputNamed, PATIENCE, startPlayer } from "../player/player.js";
import { startPlainMpd } from "../rig/mpd.js";
import { referenceMpdCommand } from "../rig/reference-mpd.js";
import { scratchFolder } from "../rig/scope.js";
import { writeMusic } from "./music.js";

function settingsIn(home) {
  const files = [`playlist_directory "${home}"`, `sticker_file "${home}/stickers"`];
  return [...files, outputNamed("first"), outputNamed("second", "none")];
}

/** MPD 0.24 and moonlet on the same music, set up alike. For satellites, `databases` has each one's database block. */
export async function startReferenceBeside(scope, { music = writeMusic(scratchFolder(scope)), databases = {} } = {}) {
  const home = scratchFolder(scope);
  const config = [
    `music_directory "${music}"`,
    databases.reference ?? `db_file "${home}/database"`,
    PATIENCE,
    ...settingsIn(home),
  ];
  const reference = await startPlainMpd(scope, config, { command: referenceMpdCommand() });
  await reference.client.untilStatus((status) => !status.updating_db);
  const settings = [databases.player ?? "", ...settingsIn(scratchFolder(scope))];
  return { music, reference, player: await startPlayer(scope, music, settings, { flags: ["--verbose"] }) };
}
