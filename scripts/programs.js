import { spawnSync } from "node:child_process";

/** A failure whose message is all that the user needs. */
export class SetUpError extends Error {}

export const succeeds = (command, args, options) =>
  spawnSync(command, args, { stdio: "ignore", ...options }).status === 0;

export const asRoot = (commandLine) => (process.getuid() === 0 ? commandLine : ["sudo", ...commandLine]);

/** Runs a program and throws if it fails. With `quiet`, gives its output, which is shown only on failure. */
export function run([command, ...args], { quiet = false, ...options } = {}) {
  const stdio = quiet ? "pipe" : "inherit";
  const result = spawnSync(command, args, { stdio, encoding: "utf8", maxBuffer: 1 << 28, ...options });
  if (result.status === 0) return result.stdout;
  const cause =
    result.error?.code === "ENOENT" ? `${command} is not installed` : `${[command, ...args].join(" ")} failed`;
  throw new SetUpError(`${result.stdout ?? ""}${result.stderr ?? ""}${cause}`);
}

/** Does `work` for each item in order, at most `width` at a time. */
export async function inParallel(items, width, work) {
  const waiting = [...items];
  const takeTurns = async () => {
    while (waiting.length > 0) await work(waiting.shift());
  };
  await Promise.all(Array.from({ length: width }, takeTurns));
}

/** Runs the body of a script, and reports a SetUpError without a stack. */
export async function script(body) {
  try {
    await body();
  } catch (error) {
    console.error(error instanceof SetUpError ? error.message : error);
    process.exit(1);
  }
}
