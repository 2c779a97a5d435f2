import { messageOf } from "./base/errors.js";
import { configureLog, logFor } from "./base/log.js";
import { type CommandLine, parseCommandLine, UsageError } from "./cli/flags.js";
import { subcommands } from "./cli/subcommands.js";
import { loadConfig, NO_FILE, parseConfig, readWhole } from "./config/config.js";
import { findConfigFile } from "./config/find.js";
import { readProcessSettings } from "./config/process-settings.js";
import { type Daemon, startDaemon } from "./core/start.js";
import { features } from "./daemon.js";
import { readSettings, type Settings } from "./settings.js";
import { standardError } from "./startup/log-output.js";
import { killByPidFile } from "./startup/pid-file.js";
import { prepareProcess } from "./startup/prepare-process.js";
import { watchForShutdown } from "./startup/shutdown.js";
import { takeServiceManager } from "./startup/systemd.js";

const log = logFor("moonlet");

async function serve(file: string | undefined, { flags }: CommandLine): Promise<number> {
  const serviceManager = takeServiceManager();
  const isService = flags.has("--systemd");
  const firstRun = file ? undefined : (await import("./startup/first-run/first-run.js")).prepareFirstRun({ isService });
  const config = file ? loadConfig(file) : parseConfig(firstRun?.configText ?? "", { file: NO_FILE });
  const processSettings = readProcessSettings(config);
  const settings = readWhole(config, readSettings);
  const markStarted = prepareProcess(config, processSettings, flags);

  const shutdown = watchForShutdown();
  const host = { inheritedSockets: serviceManager.inheritedSockets, quit: shutdown.request };
  const start = (chosen: Settings): Promise<Daemon> => startDaemon(features, chosen, host);
  const pageListener = settings.page && (await import("./startup/page-listener.js"));
  const daemon = await (pageListener ? pageListener.startWithPage(config, start) : start(settings));
  markStarted();
  serviceManager.ready();
  if (file) log.notice(`started with ${file}${daemon.tcpPort ? `, on port ${daemon.tcpPort}` : ""}`);
  firstRun?.greet(daemon);
  // A service starts with nobody there, and must not make a sound of its own accord.
  if (daemon.tcpPort && !isService) firstRun?.play(daemon.tcpPort);

  const status = await shutdown.requested;
  serviceManager.stopping();
  await daemon.stop();
  return status;
}

async function run(args: string[]): Promise<number> {
  const subcommand = subcommands.get(args[0] ?? "");
  if (subcommand) return subcommand.run(args.slice(1));

  const commandLine = parseCommandLine(args);
  const { flags } = commandLine;
  if (flags.has("--help") || flags.has("--version")) {
    const { helpText, versionText } = await import("./cli/help.js");
    console.log(flags.has("--help") ? helpText() : versionText());
    return 0;
  }
  const file = commandLine.file ?? (flags.has("--no-config") ? undefined : findConfigFile());
  if (!flags.has("--kill")) return serve(file, commandLine);

  const pidFile = file && readProcessSettings(loadConfig(file)).pidFile;
  if (!pidFile) throw new UsageError("--kill needs a configuration that sets pid_file");
  killByPidFile(pidFile);
  return 0;
}

function reportFailure(error: unknown): number {
  // Whoever started moonlet is looking at standard error, not at log_file.
  configureLog("error", standardError().write);
  log.error(error instanceof UsageError ? `${error.message} (see moonlet --help)` : messageOf(error));
  return error instanceof UsageError ? 2 : 1;
}

configureLog("notice", standardError().write);
void run(process.argv.slice(2))
  .catch(reportFailure)
  .then((status) => process.exit(status));
