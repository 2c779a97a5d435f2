// What only the admin may see and do. No reply holds a password, only whether there is one.
import { messageOf } from "../../base/errors.js";
import { installedVersion } from "../../base/installation.js";
import { ProblemError } from "../../base/problem.js";
import { loadConfigurationFile } from "../../checks/configuration.js";
import { usualAlsaSettings, playTone } from "../../checks/devices/tone.js";
import { dacProblemOf } from "../../checks/doctor/dac.js";
import { urlWithOptions } from "../../checks/search/shares.js";
import { describeAddress } from "../../mpd-client/errors.js";
import { withLease } from "../../mpd-client/lease.js";
import { ownVolumeOf } from "../../mpd-client/rooms.js";
import { describeKeepLimit } from "../../offline/limit.js";
import { softwareGain } from "../../outputs/mixers/software.js";
import type { Api, Choices, Finding, Setup } from "../api.js";
import * as schemas from "../schemas.js";
import type { PageContext } from "./context.js";
import { type Exchange, route, RouteError, type Routes } from "./exchange.js";
import { checkAndSave, choicesIn, settingsAfter, withoutStaleTrust } from "./saving.js";
import { requireHeldVolume } from "./volume-check.js";

// These bring the mDNS packages, which a visitor who only listens does not need.
const searching = (): Promise<typeof import("../../checks/search/servers.js")> =>
  import("../../checks/search/servers.js");
const doctor = (): Promise<typeof import("../../checks/doctor/doctor.js")> => import("../../checks/doctor/doctor.js");

export function describeSetup({ context, sessions }: Exchange): Setup {
  const { library, storage, playlists, stickers, keptMusic, wakeServer, rooms, airplay, upnp } = context.settings;
  const yesIf = (isOn: boolean): string => (isOn ? "yes" : "no");
  const upstream = library.database.plugin === "proxy" ? library.database.address : undefined;
  const folder = storage.musicDirectory;
  const share = folder?.kind === "local" ? undefined : folder;
  const { options, chosen } = context.platform.dacs();
  return {
    values: {
      name: context.platform.load().name ?? context.name,
      server: upstream ? describeAddress(upstream) : "",
      share: share ? urlWithOptions(share) : "",
      share_user: share?.user ?? "",
      wake_server: wakeServer?.address ?? "no",
      keep_limit: describeKeepLimit(keptMusic.limitBytes),
      dac: chosen ?? "",
      dop: yesIf(Boolean(context.dac?.driver.settings.dop)),
      dsd_volume: yesIf(Boolean(context.dac?.hasDsdVolume)),
      volume: context.dac?.mixer ?? "hardware",
      start_volume: String(context.dac?.startVolume ?? ""),
      max_volume: String(context.dac?.maxVolume ?? 100),
      share_playlists: yesIf(playlists.onServer),
      share_ratings: yesIf(stickers.onServer),
      rooms: yesIf(rooms !== undefined),
      airplay: yesIf(airplay !== undefined),
      upnp_renderer: yesIf(upnp !== undefined),
    },
    hasPassword: {
      server_password: Boolean(upstream?.password),
      share_password: Boolean(share?.password),
      admin_password: sessions.hasAdminPassword,
    },
    hasPasswordInFile: context.running.hasPasswordInFile,
    localFolder: context.running.localFolder,
    dacs: options,
    wifi: context.platform.wifi?.now(),
    isAppliance: context.platform.installUpdate !== undefined,
    isLocked: context.isLocked,
    version: installedVersion(),
  };
}

async function lookAtServer({ context, input }: Exchange<Choices>): Promise<object> {
  const { server, share, ...passwords } = choicesIn(input);
  if (!server) throw new RouteError(400, "Type the address of the server first.");
  const smbShare = share && /^smb:/i.test(share) ? share : `smb://${server.replace(/:\d+$/, "")}`;
  const { library, storage } = context.settingsWith(
    withoutStaleTrust(context, { ...passwords, server, share: smbShare }),
  );
  const { musicDirectory } = storage;
  if (library.database.plugin !== "proxy" || musicDirectory?.kind !== "smb") throw new Error("no server was given");
  const { host, user, password } = musicDirectory;
  const { examineServer } = await searching();
  return examineServer(library.database.address, { host, user, password });
}

async function lookBesideShare({ context, input }: Exchange<Choices>): Promise<object> {
  const { musicDirectory } = settingsAfter(context, withoutStaleTrust(context, choicesIn(input))).storage;
  const canList = musicDirectory?.kind === "nfs" || musicDirectory?.kind === "smb";
  const { sharesBeside } = await searching();
  return { shares: canList ? await sharesBeside(musicDirectory) : [] };
}

async function save({ context, sessions, http, input }: Exchange<Api["POST /api/settings"][0]>): Promise<object> {
  const { acceptsPause, ...typed } = input;
  const choices = choicesIn(typed);
  const reply = await context.changes.run(async () => {
    if (!context.isLocked) await requireHeldVolume(context, choices, acceptsPause === true);
    return checkAndSave(context, choices);
  });
  if (choices.admin_password !== undefined) {
    sessions.endAll();
    sessions.setCookie(http, choices.admin_password);
  }
  return reply;
}

export async function doctorSteps({ running, settings, playerAddress }: PageContext): Promise<Finding[]> {
  const { examine } = await doctor();
  return examine(running.file, { settings, warnings: warningsOf(running.file) }, playerAddress);
}

function warningsOf(file: string): readonly string[] {
  try {
    return loadConfigurationFile(file).warnings;
  } catch {
    // The file may be root's alone, or have changed since the start.
    return [];
  }
}

export const setupRoutes: Routes = {
  "GET /api/setup": { needs: "setup", takes: schemas.nothing, run: describeSetup },
  "POST /api/settings": route({ needs: "setup", takes: schemas.settings, run: save }),
  "POST /api/find": {
    needs: "setup",
    takes: schemas.nothing,
    async run({ context }) {
      const { findServers, findShares } = await searching();
      const [servers, shares] = await Promise.all([findServers(context.running.tcpPort), findShares()]);
      return { servers, shares };
    },
  },
  "POST /api/rescan": {
    needs: "setup",
    takes: schemas.nothing,
    async run({ context }) {
      await context.player.execute(["update"]);
      await (await context.thumbnails()).clear();
    },
  },
  "POST /api/restart": {
    needs: "setup",
    takes: schemas.nothing,
    run: ({ context }) => context.changes.run(() => context.apply({ kind: "restart" })),
  },
  "POST /api/shares": route({ needs: "setup", takes: schemas.choices, run: lookAtServer }),
  "POST /api/shares-beside": route({ needs: "setup", takes: schemas.choices, run: lookBesideShare }),
  "POST /api/doctor": {
    needs: "setup",
    takes: schemas.nothing,
    run: async ({ context }) => ({ steps: await doctorSteps(context) }),
  },
  "POST /api/wifi": route({
    needs: "setup",
    takes: schemas.wifi,
    async run({ context: { platform }, input }) {
      if (!platform.wifi) throw new RouteError(404, "Only moonlet's own image changes its Wi-Fi from this page.");
      await platform.wifi.change({ wifi_name: input.name, wifi_password: input.password, country: input.country });
    },
  }),
  "POST /api/tone": route({
    needs: "setup",
    takes: schemas.tone,
    async run({ context, input }) {
      const { options, chosen } = context.platform.dacs();
      const option = options.find(({ id }) => id === (input.dac ?? chosen));
      if (!option) throw new RouteError(400, "Choose one of the DACs that were found.");
      const { device } = option;
      if (!device) throw new RouteError(409, "That DAC is not there yet. Connect it, and save first.");
      try {
        return { format: await context.changes.run(() => playTestTone(context, device)) };
      } catch (error) {
        throw new ProblemError(dacProblemOf(error), messageOf(error));
      }
    },
  }),
  "POST /api/update": {
    needs: "setup",
    takes: schemas.nothing,
    isUpload: true,
    run({ context, http }) {
      const request = http.env.incoming;
      const { installUpdate } = context.platform;
      if (!installUpdate) throw new RouteError(404, "Only moonlet's own image is updated from this page.");
      // Writing a slot takes minutes, in which nothing is sent.
      request.socket.setTimeout(0);
      return context.changes.run(() => installUpdate(request.iterator({ destroyOnReturn: false })));
    },
  },
};

/** Plays the tone on a device, saved or not. Music makes way for it, and goes on from where it was. */
async function playTestTone(context: PageContext, device: string): Promise<string> {
  const { dac } = context;
  const settings = dac?.driver.settings.device === device ? dac.driver.settings : usualAlsaSettings(device);
  const { fields: status } = await context.player.query(["status"]);
  // A card's own control holds the level only on the DAC in use, and only while the player has it.
  const isHeld =
    settings === dac?.driver.settings && dac.mixer === "hardware" && status.has("volume") && !status.has("error");
  const gain = isHeld ? 1 : softwareGain((await ownVolumeOf(context.player)) ?? dac?.startVolume ?? 100);
  return withLease(context.playerAddress, "the test tone", (revoked) => playTone(settings, gain, revoked));
}
