// New settings are tried against the real server, share and DAC before anything is saved.
import { messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { ProblemError } from "../../base/problem.js";
import { checkDac } from "../../checks/doctor/dac.js";
import { type Finding, isFault } from "../../checks/doctor/finding.js";
import { checkLibrary } from "../../checks/doctor/library.js";
import { nowPlaying } from "../../mpd-client/now-playing.js";
import { badValue, type Choices, LOCAL_SHARE, parseChoices, parseServer } from "../../preferences/schema.js";
import type { Settings } from "../../settings.js";
import { parseLocation, type StorageLocation } from "../../storage/location.js";
import type { Api } from "../api.js";
import type { PageContext } from "./context.js";
import { RouteError } from "./exchange.js";

const INVISIBLE = /^[\s\p{Default_Ignorable_Code_Point}]*$/u;

export function choicesIn(body: unknown): Choices {
  try {
    const choices = parseChoices(body);
    const { name, admin_password } = choices;
    if (name !== undefined && INVISIBLE.test(name)) throw badValue("name", "give the room a name");
    if (admin_password && INVISIBLE.test(admin_password))
      throw badValue("admin_password", "it must be more than spaces");
    return choices;
  } catch (error) {
    throw new RouteError(400, messageOf(error), error instanceof ProblemError ? { problem: error.problem } : {});
  }
}

const smbServerOf = (location: StorageLocation | undefined): string | undefined =>
  location?.kind === "smb" ? `${location.host}:${location.port}` : undefined;

/**
 * A saved password goes only to the machine that it was saved for; another could read it off the wire. Likewise, the
 * owner's word that a DAC's control works on DSD holds for that DAC alone.
 */
export function withoutStaleTrust({ settings, dac, platform }: PageContext, choices: Choices): Choices {
  const { server, share } = choices;
  const { database } = settings.library;
  const address = server ? parseServer(server) : undefined;
  const former = database.plugin === "proxy" ? database.address : undefined;
  const keepsServer = server === undefined || (address?.host === former?.host && address?.port === former?.port);
  const smbServer = smbServerOf(share && share !== LOCAL_SHARE ? parseLocation(share) : undefined);
  const keepsShare = share === undefined || smbServer === smbServerOf(settings.storage.musicDirectory);
  const cleaned = { ...choices };
  if (!keepsServer) cleaned.server_password ??= "";
  if (!keepsShare) cleaned.share_password ??= "";
  if (share !== undefined && smbServer === undefined) {
    cleaned.share_user = "";
    cleaned.share_password = "";
  }
  const hasNewDac = choices.dac !== undefined && choices.dac !== platform.dacs().chosen;
  if (hasNewDac && dac?.hasDsdVolume) cleaned.dsd_volume ??= "no";
  return cleaned;
}

/** Throws, with the old settings running, unless all is well. To be called within a turn of `context.changes`. */
export async function checkAndSave(context: PageContext, wanted: Choices): Promise<Api["POST /api/settings"][1]> {
  const names = Object.keys(wanted);
  if (names.length === 0) return {};
  if (context.isLocked && names.some((name) => name !== "name" && name !== "admin_password")) {
    throw new RouteError(409, "A configuration file on the player's card sets the server, the share and the DAC.");
  }
  const choices = withoutStaleTrust(context, wanted);
  const settings = settingsAfter(context, choices);
  const changesLibrary = names.some((name) => /^(server|share)(_user|_password)?$/.test(name));
  const [dac, library] = await Promise.all([
    checkChosenDac(context, choices.dac),
    changesLibrary ? checkLibrary(settings) : [],
  ]);
  const steps = [...library, ...dac];
  if (steps.some(isFault)) throw new RouteError(422, "Nothing was saved, and the old settings go on.", { steps });
  const reply = await context.platform.save(choices).catch((error: unknown) => {
    if (error instanceof ProblemError) throw error;
    throw new RouteError(500, messageOf(error), { problem: { code: "settings-not-applied" } });
  });
  logFor("setup").notice(`saved new settings: ${names.join(", ")}`);
  const warnings = steps.filter(({ result }) => result === "warning");
  return warnings.length > 0 ? { ...reply, warnings } : reply;
}

/** A choice may clash with the rest of mpd.conf, as no server does with playlists_on_server. */
export function settingsAfter(context: PageContext, choices: Choices): Settings {
  try {
    return context.settingsWith(choices);
  } catch (error) {
    throw new ProblemError({ code: "settings-clash" }, messageOf(error));
  }
}

async function checkChosenDac(context: PageContext, id: string | undefined): Promise<Finding[]> {
  if (id === undefined) return [];
  const { options, chosen } = context.platform.dacs();
  const option = options.find((candidate) => candidate.id === id);
  if (!option) throw new RouteError(400, "DAC: choose one of those that were found");
  if (!option.device || id === chosen) return [];
  // The player may be holding the same card under another name.
  const { outputs } = await nowPlaying(context.player);
  return [await checkDac(option.device, outputs.find(({ name }) => name === context.dac?.name)?.path?.deviceInWords)];
}
