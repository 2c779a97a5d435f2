import { readCardSettings } from "../../appliance/card-settings.js";
import { logFor } from "../../base/log.js";
import { listDacs } from "../devices/dacs.js";
import { findServers, possibleFileServers } from "../search/servers.js";
import { dacOptions } from "./dac-options.js";
import type { Room } from "./room.js";
import { checkAndSave } from "./saving.js";
import { wantsServer } from "./wants-server.js";

const log = logFor("setup");

/** Takes the server and the DAC if there is exactly one of each. Any doubt is left to whoever opens the page. */
export async function setUpAutomatically(room: Room): Promise<void> {
  const hasDac = room.isAppliance ? readCardSettings().settings.dac !== undefined : room.dac !== undefined;
  const dacs = listDacs().filter(({ builtIn }) => !builtIn);
  if (!hasDac && dacs.length !== 1) return log.info(`not set up by itself, as ${dacs.length} DACs were found`);

  const servers = possibleFileServers(await findServers(room.running.tcpPort));
  const [only] = servers;
  const share = only?.shares.find(({ holdsSongs }) => holdsSongs)?.url;
  if (!only || !share || servers.length > 1) {
    return log.info(`not set up by itself, as ${servers.length} servers may have a share of their songs`);
  }

  const { options, chosen } = dacOptions(room);
  const dac = hasDac ? undefined : options.find(({ device }) => device === dacs[0]?.device)?.id;
  await room.changes.take(async () => {
    if (!wantsServer(room.settings)) return;
    await checkAndSave(room, { server: only.server, share, ...(dac && dac !== chosen ? { dac } : {}) });
    log.notice(`set itself up to play from ${only.server} and ${share}`);
  });
}
