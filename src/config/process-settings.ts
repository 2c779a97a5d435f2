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

export function readProcessSettings(config: Section): ProcessSettings {
  // "default" and "secure" are the names that MPD used before 0.22.
  const level = config.choice("log_level", [...logLevels, "default", "secure"]) ?? "default";
  return {
    logLevel: level === "default" ? "notice" : level === "secure" ? "info" : level,
    logFile: config.text("log_file") === "syslog" ? "syslog" : config.path("log_file"),
    pidFile: config.path("pid_file"),
    user: config.text("user"),
    group: config.text("group"),
  };
}
