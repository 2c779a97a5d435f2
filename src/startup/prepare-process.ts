import { messageOf } from "../base/errors.js";
import { configureLog } from "../base/log.js";
import type { Flag } from "../cli/flags.js";
import type { ProcessSettings } from "../config/process-settings.js";
import type { Section } from "../config/section.js";
import { accountToAssume, assumeIdentity } from "./identity.js";
import { logFile, standardError, syslog } from "./log-output.js";
import { nameProcess, openPidFile } from "./pid-file.js";

/** Opens the log and the pid file, then gives up root. Returns the step to take once the daemon has started. */
export function prepareProcess(config: Section, settings: ProcessSettings, flags: ReadonlySet<Flag>): () => void {
  const opening = <Opened>(name: string, open: () => Opened): Opened => {
    try {
      return open();
    } catch (error) {
      return config.fail(name, `cannot write there: ${messageOf(error)}`);
    }
  };
  const account = accountToAssume(config, settings);

  const destination = flags.has("--stderr") ? undefined : settings.logFile;
  let output = standardError();
  if (destination === "syslog") output = syslog();
  else if (destination) output = opening("log_file", () => logFile(destination, account));
  configureLog(flags.has("--verbose") ? "verbose" : settings.logLevel, output.write);
  process.on("SIGHUP", () => output.reopen?.());

  // systemd knows the process without one.
  const pidFile = flags.has("--systemd") ? undefined : settings.pidFile;
  const writePid = pidFile ? opening("pid_file", () => openPidFile(pidFile)) : () => {};

  nameProcess();
  assumeIdentity(config, account, settings.group);
  return writePid;
}
