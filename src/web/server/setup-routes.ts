// What only the admin may see and do. No reply holds a password, only whether there is one.
import { messageOf } from "../../base/errors.js";
import { installedVersion } from "../../base/installation.js";
import { ProblemError } from "../../base/problem.js";
import { loadConfigurationFile } from "../../checks/configuration.js";
import { usualAlsaSettings, playTone } from "../../checks/devices/tone.js";
import { dacProblemOf } from "../../checks/doctor/dac.js";
import { examine } from "../../checks/doctor/doctor.js";
import { examineServer, findServers, findShares, sharesBeside } from "../../checks/search/servers.js";
import { urlWithOptions } from "../../checks/search/shares.js";
import { describeAddress } from "../../mpd-client/errors.js";
import { withLease } from "../../mpd-client/lease.js";
import { ownVolumeOf } from "../../mpd-client/rooms.js";
import { softwareGain } from "../../outputs/mixers/kept.js";
import { describeKeepLimit } from "../../offline/limit.js";
import type { Finding, Setup } from "../api.js";
import type { PageContext } from "./context.js";
import { type Exchange, RouteError, type Routes, textIn } from "./exchange.js";
import { checkAndSave, choicesIn, settingsAfter, withoutStalePasswords } from "./saving.js";
import { requireHeldVolume } from "./volume-check.js";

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
      dop: context.dac?.driver.settings.dop ? "yes" : "no",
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

function lookAtServer({ context, body }: Exchange): Promise<object> {
  const { server, share, ...passwords } = choicesIn(body);
  if (!server) throw new RouteError(400, "Type the address of the server first.");
  const smbShare = share && /^smb:/i.test(share) ? share : `smb://${server.replace(/:\d+$/, "")}`;
  const { library, storage } = context.settingsWith(
    withoutStalePasswords(context, { ...passwords, server, share: smbShare }),
  );
  const { musicDirectory } = storage;
  if (library.database.plugin !== "proxy" || musicDirectory?.kind !== "smb") throw new Error("no server was given");
  const { host, user, password } = musicDirectory;
  return examineServer(library.database.address, { host, user, password });
}

async function lookBesideShare({ context, body }: Exchange): Promise<object> {
  const { musicDirectory } = settingsAfter(context, withoutStalePasswords(context, choicesIn(body))).storage;
  const canList = musicDirectory?.kind === "nfs" || musicDirectory?.kind === "smb";
  return { shares: canList ? await sharesBeside(musicDirectory) : [] };
}

async function save({ context, sessions, body, setCookie }: Exchange): Promise<object> {
  const { acceptsPause, ...typed } = body;
  const choices = choicesIn(typed);
  const reply = await context.changes.run(async () => {
    if (!context.isLocked) await requireHeldVolume(context, choices, acceptsPause === true);
    return checkAndSave(context, choices);
  });
  if (choices.admin_password !== undefined) {
    sessions.endAll();
    setCookie(sessions.cookieFor(choices.admin_password));
  }
  return reply;
}

export const doctorSteps = ({ running, settings, playerAddress }: PageContext): Promise<Finding[]> =>
  examine(running.file, { settings, warnings: warningsOf(running.file) }, playerAddress);

function warningsOf(file: string): readonly string[] {
  try {
    return loadConfigurationFile(file).warnings;
  } catch {
    // The file may be root's alone, or have changed since the start.
    return [];
  }
}

function refusing<Result>(work: Promise<Result>): Promise<Result> {
  return work.catch((error: unknown) => Promise.reject(new RouteError(422, messageOf(error))));
}

export const setupRoutes: Routes = {
  "GET /api/setup": { needs: "setup", run: describeSetup },
  "POST /api/settings": { needs: "setup", run: save },
  "POST /api/find": {
    needs: "setup",
    async run({ context }) {
      const [servers, shares] = await Promise.all([findServers(context.running.tcpPort), findShares()]);
      return { servers, shares };
    },
  },
  "POST /api/rescan": {
    needs: "setup",
    async run({ context }) {
      await context.player.execute(["update"]);
      await (await context.thumbnails()).clear();
    },
  },
  "POST /api/restart": {
    needs: "setup",
    run: ({ context }) => context.changes.run(() => context.apply({ kind: "restart" })),
  },
  "POST /api/shares": { needs: "setup", run: lookAtServer },
  "POST /api/shares-beside": { needs: "setup", run: lookBesideShare },
  "POST /api/doctor": {
    needs: "setup",
    run: async ({ context }) => ({ steps: await doctorSteps(context) }),
  },
  "POST /api/wifi": {
    needs: "setup",
    async run({ context: { platform }, body }) {
      if (!platform.wifi) throw new RouteError(404, "Only moonlet's own image changes its Wi-Fi from this page.");
      await refusing(
        platform.wifi.change({
          wifi_name: textIn(body.name),
          wifi_password: textIn(body.password),
          country: textIn(body.country),
        }),
      );
    },
  },
  "POST /api/tone": {
    needs: "setup",
    async run({ context, body }) {
      const { options, chosen } = context.platform.dacs();
      const option = options.find(({ id }) => id === (body.dac ?? chosen));
      if (!option) throw new RouteError(400, "Choose one of the DACs that were found.");
      const { device } = option;
      if (!device) throw new RouteError(409, "That DAC is not there yet. Connect it, and save first.");
      try {
        return { format: await context.changes.run(() => playTestTone(context, device)) };
      } catch (error) {
        throw new ProblemError(dacProblemOf(error), messageOf(error));
      }
    },
  },
  "POST /api/update": {
    needs: "setup",
    isUpload: true,
    run({ context, request }) {
      const { installUpdate } = context.platform;
      if (!installUpdate) throw new RouteError(404, "Only moonlet's own image is updated from this page.");
      // Writing a slot takes minutes, in which nothing is sent.
      request.socket.setTimeout(0);
      return refusing(context.changes.run(() => installUpdate(request.iterator({ destroyOnReturn: false }))));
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

export const sessionRoutes: Routes = {
  "POST /api/sign-in": {
    needs: "nothing",
    async run({ context, sessions, body, request, setCookie }) {
      const { needs } = body;
      const password = typeof body.password === "string" ? body.password : "";
      const { isAccepted, waitMs } = await sessions.check(password, request);
      if (waitMs > 0)
        throw new RouteError(429, `Too many wrong passwords. Try again in ${Math.ceil(waitMs / 1000)} s.`);
      if (!isAccepted) throw new RouteError(403, "That is not the password.");
      const granted: ReadonlySet<string> | undefined = context.settings.access.byPassword.get(password);
      if (typeof needs === "string" && !granted?.has(needs)) {
        throw new RouteError(403, "That password does not allow this.", {
          problem: { code: "password-lacks-right", needs },
        });
      }
      setCookie(sessions.cookieFor(password));
    },
  },
  "POST /api/sign-out": {
    needs: "nothing",
    run: ({ sessions, request, setCookie }) => {
      sessions.end(request);
      setCookie(sessions.cookieFor(undefined));
    },
  },
};
