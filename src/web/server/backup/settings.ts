// The preferences. They are restored first and by themselves, as they restart the player and decide where the rest goes.
import { messageOf } from "../../../base/errors.js";
import { type Choices, LOCAL_SHARE, type PreferenceName, preferenceNamed } from "../../../preferences/schema.js";
import type { Setup } from "../../api.js";
import type { RestoreAnswers, RestoreQuestion } from "../../restore-api.js";
import type { Exchange } from "../exchange.js";
import { choicesIn, withoutStaleTrust } from "../saving.js";
import { describeSetup } from "../setup-routes.js";
import { isLine, isListOf } from "./part.js";
import { SOUND_SETTINGS, soundChoices } from "./sound-settings.js";

export const SETTINGS = "settings";

export interface SettingsRecord {
  readonly values: Choices;
  /** The names of the passwords that were set. */
  readonly passwords: readonly string[];
  /** What the DAC calls itself, if it was plugged in. Different DACs may have one id. */
  readonly dacName?: string;
  /** The music folder, if it was on the player itself. */
  readonly folder?: string;
}

export interface SettingsPlan {
  /** The first of the questions that have no answer yet. The rest of the plan takes the safe answer to it. */
  readonly question?: RestoreQuestion;
  readonly isSameRoom: boolean;
  readonly choices: Choices;
  /** What is not restored, and why. */
  readonly notes: readonly string[];
}

export function settingsRecord(exchange: Exchange): SettingsRecord {
  const { values, hasPassword, dacs } = describeSetup(exchange);
  const { musicDirectory } = exchange.context.settings.storage;
  return {
    values,
    passwords: Object.entries(hasPassword).flatMap(([name, isSet]) => (isSet ? name : [])),
    dacName: dacs.find(({ id, device }) => id === values.dac && device)?.name,
    folder: musicDirectory?.kind === "local" ? musicDirectory.url : undefined,
  };
}

export function isSettingsRecord(record: Partial<Record<keyof SettingsRecord, unknown>>): boolean {
  const { values, passwords, dacName = "", folder = "" } = record;
  const hasValues = values instanceof Object && Object.values(values).every(isLine);
  return hasValues && isListOf(passwords, isLine) && typeof dacName === "string" && typeof folder === "string";
}

/** The card's default, or MPD's. */
const isUnnamed = (name = ""): boolean => /^(moonlet|Music Player @ \S+|)$/.test(name);

/** An empty share stands for the player's own folder, which only its mpd.conf can name. */
function sourceChoices({ values, folder }: SettingsRecord, setup: Setup, hasMusic: boolean, notes: string[]): Choices {
  if (values.share) return {};
  if (setup.localFolder !== undefined || setup.isAppliance)
    return { share: setup.values.share || !hasMusic ? LOCAL_SHARE : undefined };
  if (folder !== undefined)
    notes.push(`The music was in the folder ${folder}, which only the player's configuration file can name.`);
  // A player that has music keeps it.
  return { share: undefined, share_user: undefined, server: values.server || undefined };
}

/** Those of the choices that this player can take. One that it cannot does not keep the others from it. */
function acceptable({ context }: Exchange, wanted: Choices, notes: string[]): Choices {
  let accepted: Choices = {};
  const reasons = new Map<string, string>();
  // One choice may need another that comes after it, as sharing needs a server.
  for (let round = 0; round < 2; round++) {
    for (const [name, value] of Object.entries(wanted).filter(([other]) => !(other in accepted))) {
      try {
        const choices = { ...accepted, ...choicesIn({ [name]: value }) };
        context.settingsWith(withoutStaleTrust(context, choices));
        accepted = choices;
        reasons.delete(name);
      } catch (error) {
        const label = preferenceNamed(name)?.label ?? name;
        reasons.set(name, `“${label}” is not restored: ${messageOf(error).replace(`${label}: `, "")}.`);
      }
    }
  }
  notes.push(...reasons.values());
  return accepted;
}

/** What restoring would change. `keptBytes` is the size of the music that is kept here. */
export function planSettings(
  exchange: Exchange,
  record: SettingsRecord,
  answers: RestoreAnswers,
  keptBytes: number,
): SettingsPlan {
  const setup = describeSetup(exchange);
  const { name: theirName = "" } = record.values;
  const { name: ownName = "" } = setup.values;
  const isSameRoom = theirName === ownName || (answers.isSameRoom ?? isUnnamed(ownName));
  const notes: string[] = [];
  const sound = soundChoices(record, setup, isSameRoom);

  const hasMusic = exchange.context.settings.storage.musicDirectory !== undefined;
  const wanted: Choices = { ...record.values, ...sourceChoices(record, setup, hasMusic, notes) };
  for (const name of SOUND_SETTINGS) delete wanted[name];
  Object.assign(wanted, sound.safe, answers.mayBeLouder ? sound.louder : {});
  if (!isSameRoom || isUnnamed(theirName)) delete wanted.name;
  for (const [name, value] of Object.entries(wanted)) {
    // A new DAC does not take over the settings of the one before, so those are all stated.
    const isStated = name in sound.safe && wanted.dac !== undefined;
    const isUnchanged = value === setup.values[name as PreferenceName] && !isStated;
    if (value === undefined || isUnchanged || preferenceNamed(name)?.isSecret) delete wanted[name as PreferenceName];
  }

  const isLockedOut = setup.isLocked && Object.keys(wanted).some((name) => name !== "name");
  if (isLockedOut) notes.push("A configuration file on the player's card sets all but the name.");
  const choices = acceptable(exchange, isLockedOut ? { ...(wanted.name && { name: wanted.name }) } : wanted, notes);
  const { limitBytes = Infinity } = exchange.context.settingsWith(choices).keptMusic;
  if (choices.keep_limit && limitBytes < keptBytes) {
    delete choices.keep_limit;
    notes.push("The room for kept music stays, as less would remove some that is here.");
  }
  const isLouder = !setup.isLocked && sound.differences.length > 0;
  if (!setup.isLocked) notes.push(...sound.notes);
  if (isLouder && !answers.mayBeLouder)
    notes.push(`Not restored, as it could be louder. ${sound.differences.join(" ")}`);

  let question: RestoreQuestion | undefined;
  if (theirName !== ownName && answers.isSameRoom === undefined) question = { id: "isSameRoom", theirName, ownName };
  else if (isLouder && answers.mayBeLouder === undefined)
    question = { id: "mayBeLouder", differences: sound.differences };
  return { question, isSameRoom, choices, notes };
}
