// All of the page that stays in the daemon: a listening socket. The rest is a process that ends when nobody looks.
import { once } from "node:events";
import { existsSync } from "node:fs";
import { createServer, isIPv4, type Server, type Socket } from "node:net";
import { Backoff } from "../base/backoff.js";
import { codeOf, messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import type { FileSection } from "../config/file-section.js";
import { restoreFolderOf } from "../web/server/backup/folder.js";
import type { Job } from "../web/server/messages.js";
import { wantsServer } from "../web/server/wants-server.js";
import { LivePreferences, type StartDaemon } from "./live-preferences.js";
import type { PageProcess } from "./page-process.js";

const FIRST_SEARCH_MS = 1000;
const LONGEST_SEARCH_GAP_MS = 120_000;

const log = logFor("setup");

const advice: Readonly<Record<string, string>> = {
  EADDRINUSE: "it is in use; change setup_page_port",
  EACCES: "a port below 1024 needs CAP_NET_BIND_SERVICE",
};

/** Starts the daemon, and its set-up page. */
export async function startWithPage(
  config: FileSection,
  startDaemon: StartDaemon,
): Promise<{ readonly tcpPort?: number; readonly pagePort?: number; stop(): Promise<void> }> {
  const preferences = await LivePreferences.start(config, startDaemon);

  let page: PageProcess | undefined;
  let isStopping = false;
  async function handOver(job: Job, socket?: Socket): Promise<void> {
    try {
      const { PageProcess } = await import("./page-process.js");
      if (isStopping) {
        socket?.destroy();
        return;
      }
      if (!page?.isOpen) page = new PageProcess(preferences);
      page.give(job, socket);
    } catch (error) {
      socket?.destroy();
      log.warning(`cannot start the set-up page: ${messageOf(error)}`);
    }
  }
  const listeners = await listen(preferences, (socket) => void handOver("visitor", socket));

  const gaps = new Backoff(10_000, LONGEST_SEARCH_GAP_MS);
  let timer: NodeJS.Timeout | undefined;
  function searchAfter(delayMs: number): void {
    if (!wantsServer(preferences.settings)) return;
    timer = setTimeout(() => {
      if (wantsServer(preferences.settings)) void handOver("automatic");
      searchAfter(gaps.nextDelayMs());
    }, delayMs);
  }
  searchAfter(FIRST_SEARCH_MS);
  if (existsSync(restoreFolderOf(preferences.running))) void handOver("restore");

  return {
    tcpPort: preferences.daemon.tcpPort,
    pagePort: listeners.length > 0 ? preferences.settings.page?.port : undefined,
    async stop() {
      isStopping = true;
      clearTimeout(timer);
      for (const listener of listeners) listener.close();
      await Promise.all([page?.stop(), preferences.stop()]);
    },
  };
}

/** Unless it has addresses of its own, the page is reached from wherever the player is. Undefined is everywhere. */
function hostsOf({ settings: { page }, daemon: { boundAddresses } }: LivePreferences): readonly (string | undefined)[] {
  if (page?.addresses.length) return page.addresses;
  const hasIpv4 = boundAddresses.some((address) => isIPv4(address));
  if (boundAddresses.includes("::") && !hasIpv4) return [undefined];
  return boundAddresses.length > 0 ? boundAddresses : ["localhost"];
}

/** A page that cannot listen does not keep the music from playing. */
async function listen(preferences: LivePreferences, onVisitor: (socket: Socket) => void): Promise<Server[]> {
  const { page } = preferences.settings;
  const hosts = hostsOf(preferences).map((name) => (name === "localhost" ? "127.0.0.1" : name));
  // "::" takes IPv4 too, unless IPv4 has addresses of its own.
  const ipv6Only = hosts.some((host) => isIPv4(host ?? ""));
  const listeners: Server[] = [];
  for (const host of new Set(hosts)) {
    const place = `port ${page?.port} of ${host ?? "this machine"}`;
    try {
      const listener = createServer({ pauseOnConnect: true }, onVisitor);
      await once(listener.listen({ host, port: page?.port, ipv6Only }), "listening");
      listeners.push(listener.on("error", (error) => log.warning(`cannot accept a visitor: ${error.message}`)));
      log.notice(`the set-up page is on ${place}`);
    } catch (error) {
      log.error(`the set-up page cannot listen on ${place}: ${advice[codeOf(error) ?? ""] ?? messageOf(error)}`);
    }
  }
  return listeners;
}
