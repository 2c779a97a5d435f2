import { spawnSync } from "node:child_process";

/** Runs a program of the box to its end, and gives its output. It blocks, so it is not for the daemon. */
export function runProgram(command: string, args: readonly string[], input = ""): string {
  const { status, stdout, stderr, error } = spawnSync(command, args, { input, encoding: "utf8" });
  if (status === 0) return stdout;
  if (error) throw error;
  // RAUC prints the cause among its progress, and only "failed" as an error.
  const cause = /^LastError: (.*)/m.exec(stdout)?.[1];
  throw new Error(cause ?? (stderr.trim() || `${command} failed`));
}
