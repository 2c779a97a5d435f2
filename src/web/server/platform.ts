import { type, release, machine, totalmem } from "node:os";
import { hostNameOf } from "../../appliance/generated-files.js";
import {
  type ApplianceReply,
  isAppliance,
  saveCardSettings,
  installUpdate,
  changeWifi,
  systemReport,
  type WifiChoices,
  wifiFailure,
} from "../../appliance/requests.js";
import { listDacs, type AlsaOutput } from "../../checks/devices/dacs.js";
import { cardIdOf, chooseDac, dacProfiles, hatProduct } from "../../preferences/dac-profiles.js";
import { choicesToUndo, readCardSettings, readCardText } from "../../preferences/moonlet-conf.js";
import { type PreferenceValues, type Choices, LOCAL_SHARE } from "../../preferences/schema.js";
import type { DacOption, Setup } from "../api.js";
import type { Change } from "./messages.js";

/**
 * The only values that the page takes for `dac`. An ALSA name must never be typed: one such as "file:|..." runs
 * a command.
 */
interface DacOptions {
  readonly options: DacOption[];
  readonly chosen: string | undefined;
}

/** Where preferences are kept and applied: in moonlet.conf by root on the appliance, and in setup.json elsewhere. */
export interface Platform {
  /** The preferences that cannot be told from the running configuration. */
  load(): Pick<PreferenceValues, "name" | "dac" | "volume">;
  /** Saves and applies. `host` is the player's new address, if a new name gives it one. */
  save(changes: Choices): Promise<ApplianceReply & { readonly host?: string }>;
  dacs(): DacOptions;
  /** The hardware, and what the system has logged. */
  report(): Promise<string>;
  readonly wifi?: { now(): NonNullable<Setup["wifi"]>; change(wifi: WifiChoices): Promise<unknown> };
  readonly installUpdate?: (bundle: AsyncIterable<Uint8Array>) => Promise<ApplianceReply>;
}

/** `dacInUse` gives the output that the page sets, and `apply` has the daemon take a change. */
export function currentPlatform(
  dacInUse: () => AlsaOutput | undefined,
  apply: (change: Change) => Promise<void>,
): Platform {
  if (isAppliance()) return { ...appliance, save: (changes) => saveOnCard(changes, apply) };
  return {
    load: () => ({ dac: dacInUse()?.driver.settings.device }),
    save: (choices) => apply({ kind: "choose", choices }).then(() => ({})),
    report: () => Promise.resolve(`${type()} ${release()} ${machine()}, ${Math.round(totalmem() / 2 ** 20)} MiB`),
    dacs() {
      const options = listDacs().map(({ name, device }) => ({ id: device, name, device }));
      const dac = dacInUse();
      const chosen = dac?.driver.settings.device;
      if (dac && chosen && !options.some(({ id }) => id === chosen))
        options.unshift({ id: chosen, name: dac.name, device: chosen });
      return { options, chosen };
    },
  };
}

/** Only root can write the card, so a change is saved first here, and saved back if the daemon cannot take it. */
async function saveOnCard(wanted: Choices, apply: (change: Change) => Promise<void>): ReturnType<Platform["save"]> {
  const changes = wanted.share === LOCAL_SHARE ? { ...wanted, share: "" } : wanted;
  const host = changes.name === undefined ? undefined : `${hostNameOf({ name: changes.name })}.local`;
  const former = choicesToUndo(readCardText(), changes);
  const reply = await saveCardSettings(changes);
  try {
    if (!reply.restarts) await apply({ kind: "reload" });
  } catch (error) {
    await saveCardSettings(former);
    throw error;
  }
  return { ...reply, host };
}

const appliance: Omit<Platform, "save"> = {
  load: () => readCardSettings().settings,
  dacs: dacsOfAppliance,
  report: systemReport,
  wifi: {
    now() {
      const { wifi_name: name, country } = readCardSettings().settings;
      return { name, country, failure: wifiFailure()?.problem };
    },
    change: changeWifi,
  },
  installUpdate,
};

function dacsOfAppliance(): DacOptions {
  const { dac, volume } = appliance.load();
  const current = chooseDac(dac, hatProduct());
  const profiles = dacProfiles().filter(({ id }) => id !== "loopback" || id === current.id);
  const present = listDacs()
    .filter(({ device }) => device.startsWith("hw:"))
    .map(({ name, device }) => {
      const profile = [current, ...profiles].find(({ cardId }) => cardId === cardIdOf(device));
      return {
        id: device === dac ? device : (profile?.id ?? device),
        name,
        device,
        volume: volume ?? profile?.mixer.type,
      };
    });
  const absent = profiles
    .filter(({ id }) => !present.some((it) => it.id === id))
    .map(({ id, name, mixer }) => ({ id, name, volume: volume ?? mixer.type }));
  return { options: [...present, ...absent], chosen: dac?.startsWith("hw:") ? dac : current.id };
}
