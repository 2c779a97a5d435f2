import { logLevels, type LogLevel } from "../base/log.js";
import type { Section } from "./section.js";

/** The settings of the process itself, as opposed to those of the player. */
export interface ProcessSettings {
  readonly logLevel: LogLevel;
  /** An absolute path, or "syslog". */
  readonly logFile?: string;
  readonly pidFile?: string;
  readonly user?: string;
  readonly group?: string;
}

/** MPD 0.24 still takes the names that two levels had before 0.22. */
function readLogLevel(config: Section): LogLevel {
  const level = config.choice("log_level", [...logLevels, "default", "secure"]) ?? "default";
  if (level === "default") return "notice";
  return level === "secure" ? "info" : level;
}

export function readProcessSettings(config: Section): ProcessSettings {
  return {
    logLevel: readLogLevel(config),
    logFile: config.text("log_file") === "syslog" ? "syslog" : config.path("log_file"),
    pidFile: config.path("pid_file"),
    user: config.text("user"),
    group: config.text("group"),
  };
}
