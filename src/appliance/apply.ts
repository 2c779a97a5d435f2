// Makes the box what the files on its boot partition say. Runs as root, at each start and after each change.
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { writeSampleAlbum } from "../audio/sample-album.js";
import {
  BOOT_FOLDER,
  HOTSPOT_FILE,
  OVERLAY_TRIAL_FILE,
  RUN_FOLDER,
  SAMPLE_FOLDER,
  WIFI_FILE,
} from "../base/appliance-paths.js";
import { messageOf } from "../base/errors.js";
import { installedVersion } from "../base/installation.js";
import { logFor } from "../base/log.js";
import { loadConfig, readWhole } from "../config/config.js";
import { readProcessSettings } from "../config/process-settings.js";
import { quoted } from "../config/syntax.js";
import { chooseDac, type DacProfile, hatProduct } from "../preferences/dac-profiles.js";
import { fileOnCard, readCardSettings } from "../preferences/moonlet-conf.js";
import { readSettings } from "../settings.js";
import { hostNameOf, hotspotConfOf, mpdConfOf, pageLinesOf, wpaSupplicantConfOf } from "./generated-files.js";
import { runProgram } from "./programs.js";

const log = logFor("appliance");

export interface Applied {
  /** The units whose files have changed. */
  readonly staleUnits: string[];
  /** The DAC's overlay takes effect only then. */
  readonly needsReboot: boolean;
}

export function applyCardSettings(): Applied {
  const { settings, problems } = readCardSettings();
  // Whatever fails, the rest is done: a box that can be reached can be mended.
  const attempt = <Result>(what: string, step: () => Result): Result | undefined => {
    try {
      return step();
    } catch (error) {
      problems.push(`${what}: ${messageOf(error).replaceAll(`${BOOT_FOLDER}/`, "")}`);
      return undefined;
    }
  };

  const hat = hatProduct();
  const dac = chooseDac(settings.dac, hat);
  if (hat && !settings.dac && !dac.overlay)
    problems.push(`The HAT "${hat}" is not known, so a USB DAC is expected. If it is a DAC, name its kind as dac.`);
  const needsReboot = attempt(`${dac.name} cannot be set up`, () => prepareDac(dac)) ?? false;
  const ownConfig = attempt("mpd.conf is not used, because of a mistake", includeOwnMpdConf);
  if (!ownConfig && !settings.share)
    attempt("The sample album cannot be written", () => writeSampleAlbum(SAMPLE_FOLDER));

  const mpdConf = ownConfig ? [...pageLinesOf(settings), ownConfig].join("\n") : mpdConfOf(settings, dac);
  const hostName = hostNameOf(settings);
  writeFileSync("/proc/sys/kernel/hostname", hostName);
  const files: [path: string, text: string, unit: string][] = [
    ["/etc/hostname", `${hostName}\n`, "avahi-daemon.service"],
    [WIFI_FILE, wpaSupplicantConfOf(settings), "moonlet-wifi.service"],
  ];
  const staleUnits = files.filter(([path, text]) => replaceIfChanged(path, text)).map(([, , unit]) => unit);
  // The player reads it again when its page tells it to, and goes on playing.
  replaceIfChanged(join(RUN_FOLDER, "mpd.conf"), mpdConf);
  replaceIfChanged(HOTSPOT_FILE, hotspotConfOf(settings));
  runProgram("chgrp", ["moonlet", join(RUN_FOLDER, "mpd.conf")]);
  replaceIfChanged(join(RUN_FOLDER, "authorized_keys"), settings.ssh_key ? `${settings.ssh_key}\n` : "");
  if (settings.ssh_key) runProgram("systemctl", ["--no-block", "start", "ssh.socket"]);

  for (const problem of problems) log.warning(problem);
  replaceIfChanged(join(RUN_FOLDER, "problems/settings"), problems.map((problem) => `${problem}\n`).join(""));
  return { staleUnits, needsReboot };
}

/** Empty text removes the file. */
export function replaceIfChanged(path: string, text: string): boolean {
  if ((existsSync(path) ? readFileSync(path, "utf8") : "") === text) return false;
  if (text) writeFileSync(path, text, { mode: 0o640 });
  else rmSync(path);
  return true;
}

function includeOwnMpdConf(): string | undefined {
  const file = fileOnCard("mpd.conf");
  if (!file) return undefined;
  const config = loadConfig(file, { onWarning: () => {} });
  readProcessSettings(config);
  readWhole(config, readSettings);
  return `include ${quoted(file)}\n`;
}

/** Debian's kernel takes no overlay once it runs, so U-Boot is told to apply it. Returns whether that is news. */
function prepareDac({ overlay = "", modules }: DacProfile): boolean {
  const bootState = runProgram("fw_printenv", []);
  const kernelArguments = readFileSync("/proc/cmdline", "utf8");
  const valueIn = (text: string, name: string): string => new RegExp(`(?:^|\\s)${name}=(\\S*)`).exec(text)?.[1] ?? "";

  if (valueIn(bootState, "overlay") !== overlay) {
    // U-Boot drops the overlay when nothing comes up. Asking for it again would restart the box for ever.
    const trial = overlay && `${overlay} ${installedVersion()}`;
    if (!replaceIfChanged(OVERLAY_TRIAL_FILE, trial) && overlay && !valueIn(bootState, "overlay"))
      throw new Error("the box did not start with its overlay. Check the HAT; to try again, save the DAC on the page");
    runProgram("sync", []);
    // This start is not to count as a failed one.
    const tries = `BOOT_${valueIn(kernelArguments, "rauc.slot")}_LEFT`;
    const triesLeft = Math.max(1, Number(valueIn(bootState, tries)));
    runProgram("fw_setenv", [tries, String(triesLeft)]);
    runProgram("fw_setenv", overlay ? ["overlay", overlay] : ["overlay"]);
    return true;
  }
  if (valueIn(kernelArguments, "moonlet.overlay") !== overlay) throw new Error("its overlay does not fit this board");
  for (const module of modules) runProgram("modprobe", module.split(" "));
  return false;
}
