import { spawn } from "node:child_process";
import { defer } from "./scope.js";
import { until } from "./waiting.js";

/** Starts a program that ends with the scope, and keeps what it prints. */
export function startProcess(scope, command, args, options = {}) {
  const child = spawn(command, args, { stdio: ["ignore", "pipe", "pipe"], ...options });
  let output = "";
  let running = true;
  for (const stream of [child.stdout, child.stderr]) {
    stream?.on("data", (data) => {
      output += data;
    });
  }
  const exited = new Promise((resolve) => {
    child.on("error", (error) => {
      output += error.message;
      resolve(output);
    });
    child.on("exit", (status, signal) => resolve(status ?? signal));
  }).finally(() => {
    running = false;
  });

  const program = {
    pid: child.pid,
    /** Resolves to the exit status, or the signal's name. */
    exited,
    output: () => output,
    running: () => running,
    signal: (signal) => child.kill(signal),
    stop(signal = "SIGTERM") {
      child.kill(signal);
      return exited;
    },
    /** Like `until`, but fails at once, with the output, if the program ends first. */
    until: (condition, what = String(condition)) =>
      until(
        async () => {
          const result = await condition();
          if (!result && !running) throw new Error(`${command} ended before ${what}:\n${output}`);
          return result;
        },
        () => `${what}; ${command} printed:\n${output}`,
      ),
    logged: (pattern) => program.until(() => pattern.exec(output), `a line like ${pattern}`),
  };
  defer(scope, () => program.stop("SIGKILL"));
  return program;
}
