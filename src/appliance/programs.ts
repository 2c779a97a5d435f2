import { spawnSync } from "node:child_process";

/** Runs a program of the box to its end, and gives its output. It blocks, so it is not for the daemon. */
export function runProgram(command: string, args: readonly string[], input = ""): string {
  const { status, stdout, stderr, error } = spawnSync(command, args, { input, encoding: "utf8" });
  if (status !== 0) throw new Error(error?.message ?? (stderr.trim() || `${command} failed`));
  return stdout;
}
