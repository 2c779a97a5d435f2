// What only the admin may see and do. No reply holds a password, only whether there is one.
import { readCardSettings } from "../../appliance/card-settings.js";
import { hostNameOf } from "../../appliance/generated-files.js";
import { installUpdate } from "../../appliance/requests.js";
import { messageOf } from "../../base/errors.js";
import { installedVersion } from "../../base/installation.js";
import { describeAddress } from "../../library/upstream/errors.js";
import { examine } from "../doctor/doctor.js";
import { examineServer, findServers } from "../search/servers.js";
import { urlWithOptions } from "../search/shares.js";
import { dacOptions } from "./dac-options.js";
import { type Exchange, HttpError, type Routes } from "./exchange.js";
import { checkAndSave, choicesIn, withoutStalePasswords } from "./saving.js";
import { playTestTone } from "./test-tone.js";

function describeSetup({ room, sessions }: Exchange): object {
  const { library, storage } = room.settings;
  const upstream = library.database.plugin === "proxy" ? library.database.address : undefined;
  const folder = storage.musicDirectory;
  const share = folder?.kind === "local" ? undefined : folder;
  const { options, chosen } = dacOptions(room);
  return {
    values: {
      name: (room.isAppliance && readCardSettings().settings.name) || room.name,
      server: upstream ? describeAddress(upstream) : "",
      share: share ? urlWithOptions(share) : "",
      share_user: share?.user ?? "",
      dac: chosen ?? "",
      dop: room.dac?.driver.settings.dop ? "yes" : "no",
      volume: room.dac?.mixer ?? "hardware",
    },
    hasPassword: {
      server_password: Boolean(upstream?.password),
      share_password: Boolean(share?.password),
      admin_password: sessions.hasAdminPassword,
    },
    dacs: options,
    isAppliance: room.isAppliance,
    isLocked: room.isLocked,
    version: installedVersion(),
  };
}

function lookAtServer({ room, body }: Exchange): Promise<object> {
  const { server, share, ...passwords } = choicesIn(body);
  if (!server) throw new HttpError(400, "Server: give its name or address");
  const smbShare = share && /^smb:/i.test(share) ? share : `smb://${server.replace(/:\d+$/, "")}`;
  const { library, storage } = room.settingsWith(
    withoutStalePasswords(room, { ...passwords, server, share: smbShare }),
  );
  const { musicDirectory } = storage;
  if (library.database.plugin !== "proxy" || musicDirectory?.kind !== "smb") throw new Error("no server was given");
  const { host, user, password } = musicDirectory;
  return examineServer(library.database.address, { host, user, password });
}

async function save({ room, sessions, body, setCookie }: Exchange): Promise<object> {
  const choices = choicesIn(body);
  const { restarts } = await room.changes.take(() => checkAndSave(room, choices));
  if (choices.admin_password !== undefined) setCookie(sessions.cookieFor(choices.admin_password));
  const isRenamed = room.isAppliance && choices.name !== undefined;
  return { restarts, host: isRenamed ? `${hostNameOf({ name: choices.name })}.local` : undefined };
}

function refusing<Result>(work: Promise<Result>): Promise<Result> {
  return work.catch((error: unknown) => Promise.reject(new HttpError(422, messageOf(error))));
}

export const setupRoutes: Routes = {
  "GET /api/setup": { needs: "admin", run: describeSetup },
  "POST /api/settings": { needs: "admin", run: save },
  "POST /api/find": { needs: "admin", run: async ({ room }) => ({ servers: await findServers(room.running.tcpPort) }) },
  "POST /api/shares": { needs: "admin", run: lookAtServer },
  "POST /api/doctor": {
    needs: "admin",
    run: async ({ room: { running, settings, playerAddress } }) => ({
      steps: await examine(running.file, { settings, warnings: [] }, playerAddress),
    }),
  },
  "POST /api/tone": {
    needs: "admin",
    async run({ room, body }) {
      const { options, chosen } = dacOptions(room);
      const option = options.find(({ id }) => id === (body.dac ?? chosen));
      if (!option) throw new HttpError(400, "Choose one of the DACs that were found.");
      const { device } = option;
      if (!device) throw new HttpError(409, "That DAC is not there yet. Connect it, and save first.");
      return { format: await refusing(room.changes.take(() => playTestTone(room, device))) };
    },
  },
  "POST /api/update": {
    needs: "admin",
    isUpload: true,
    run({ room, request }) {
      if (!room.isAppliance) throw new HttpError(404, "Only moonlet's own image is updated from this page.");
      // Writing a slot takes minutes, in which nothing is sent.
      request.socket.setTimeout(0);
      return refusing(room.changes.take(() => installUpdate(request.iterator({ destroyOnReturn: false }))));
    },
  },
};
