import { logFor } from "../../base/log.js";
import { listDacs } from "../../checks/devices/dacs.js";
import { findServers, possibleFileServers } from "../../checks/search/servers.js";
import type { PageContext } from "./context.js";
import { checkAndSave } from "./saving.js";
import { wantsServer } from "./wants-server.js";

const log = logFor("setup");

/** Takes the server and the DAC if there is exactly one of each. Any doubt is left to whoever opens the page. */
export async function setUpAutomatically(context: PageContext): Promise<void> {
  const hasDac = context.platform.load().dac !== undefined;
  const dacs = listDacs().filter(({ builtIn }) => !builtIn);
  if (!hasDac && dacs.length !== 1) return log.info(`not set up by itself, as ${dacs.length} DACs were found`);

  const servers = possibleFileServers(await findServers(context.running.tcpPort));
  const [only] = servers;
  const share = only?.shares.find(({ holdsSongs }) => holdsSongs)?.url;
  if (!only || !share || servers.length > 1) {
    return log.info(`not set up by itself, as ${servers.length} servers may have a share of their songs`);
  }

  const { options, chosen } = context.platform.dacs();
  const dac = hasDac ? undefined : options.find(({ device }) => device === dacs[0]?.device)?.id;
  await context.changes.run(async () => {
    if (!wantsServer(context.settings)) return;
    await checkAndSave(context, { server: only.server, share, ...(dac && dac !== chosen ? { dac } : {}) });
    log.notice(`set itself up to play from ${only.server} and ${share}`);
  });
}
