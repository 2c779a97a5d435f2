// New settings are tried against the real server, share and DAC before anything is saved.
import { cardValues } from "../../appliance/card-values.js";
import type { Reply } from "../../appliance/requests.js";
import { messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import type { Settings } from "../../settings.js";
import { parseLocation, type StorageLocation } from "../../storage/location.js";
import { type Choices, parseChoices } from "../choices/choices.js";
import { checkDac } from "../doctor/dac.js";
import { type Finding, isFault } from "../doctor/finding.js";
import { checkLibrary } from "../doctor/library.js";
import { nowPlaying } from "../now-playing.js";
import { dacOptions } from "./dac-options.js";
import { HttpError } from "./exchange.js";
import type { Room } from "./room.js";

export function choicesIn(body: unknown): Choices {
  try {
    return parseChoices(body);
  } catch (error) {
    throw new HttpError(400, messageOf(error));
  }
}

const smbServerOf = (location: StorageLocation | undefined): string | undefined =>
  location?.kind === "smb" ? `${location.host}:${location.port}` : undefined;

/** A saved password goes only to the machine that it was saved for; another could read it off the wire. */
export function withoutStalePasswords({ settings }: Room, choices: Choices): Choices {
  const { server, share } = choices;
  const { database } = settings.library;
  const address = server ? cardValues.server(server) : undefined;
  const former = database.plugin === "proxy" ? database.address : undefined;
  const keepsServer = server === undefined || (address?.host === former?.host && address?.port === former?.port);
  const smbServer = smbServerOf(share ? parseLocation(share) : undefined);
  const keepsShare = share === undefined || smbServer === smbServerOf(settings.storage.musicDirectory);
  return {
    ...(keepsServer ? {} : { server_password: "" }),
    ...(keepsShare ? {} : { share_password: "" }),
    ...choices,
    ...(share !== undefined && smbServer === undefined ? { share_user: "", share_password: "" } : {}),
  };
}

/** Throws, with the old settings running, unless all is well. To be called within a turn of `room.changes`. */
export async function checkAndSave(room: Room, wanted: Choices): Promise<Reply> {
  const names = Object.keys(wanted);
  if (names.length === 0) return {};
  if (room.isLocked && names.some((name) => name !== "name" && name !== "admin_password")) {
    throw new HttpError(409, "The mpd.conf on the player's card sets the server, the share and the DAC.");
  }
  const choices = withoutStalePasswords(room, wanted);
  const settings = settingsAfter(room, choices);
  const changesLibrary = names.some((name) => /^(server|share)/.test(name));
  const [dac, library] = await Promise.all([
    checkChosenDac(room, choices.dac),
    changesLibrary ? checkLibrary(settings) : [],
  ]);
  const steps = [...library, ...dac];
  if (steps.some(isFault)) throw new HttpError(422, "Nothing was saved, and the old settings go on.", { steps });
  const reply = await room.save(choices);
  logFor("setup").notice(`saved new settings: ${names.join(", ")}`);
  return reply;
}

/** A choice may clash with the rest of mpd.conf, as no server does with playlists_on_server. */
function settingsAfter(room: Room, choices: Choices): Settings {
  try {
    return room.settingsWith(choices);
  } catch (error) {
    throw new HttpError(422, messageOf(error));
  }
}

async function checkChosenDac(room: Room, id: string | undefined): Promise<Finding[]> {
  if (id === undefined) return [];
  const { options, chosen } = dacOptions(room);
  const option = options.find((candidate) => candidate.id === id);
  if (!option) throw new HttpError(400, "DAC: choose one of those that were found");
  if (!option.device || id === chosen) return [];
  // The player may be holding the same card under another name.
  const { outputs } = await room.talk(nowPlaying);
  return [await checkDac(option.device, outputs.find(({ name }) => name === room.dac?.name)?.path?.deviceInWords)];
}
