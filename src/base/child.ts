// The one way in which the daemon starts another process. The kernel ends each child when the daemon ends, even if
// the daemon is killed or the child is stuck: `setpriv` asks for that (PR_SET_PDEATHSIG), and then becomes the program.
import type * as childProcess from "node:child_process";
import { createRequire } from "node:module";
import { installedFile, workerFile } from "./installation.js";

export type Child = childProcess.ChildProcess;

/** Of util-linux, which every Debian has. */
const SETPRIV = "/usr/bin/setpriv";
/** The exit status of `setpriv` for a program that is not installed. */
export const NOT_INSTALLED = 127;

/**
 * The kernel signals only the daemon's own child, and a shell's pipeline has more processes. So that child is a shell
 * that waits for the command, and passes the news on to its whole process group. Descriptor 3 carries the standard
 * input, which a command in the background would lose.
 */
const SHELL_KEEPER = `trap 'kill -KILL 0' USR1; exec 3<&0; /bin/sh -c "$1" <&3 3<&- & wait $!`;

function spawnTied(
  onDaemonEnd: "KILL" | "USR1",
  command: readonly string[],
  options: childProcess.SpawnOptions,
): Child {
  // A daemon that starts no child never loads this module.
  const { spawn } = createRequire(installedFile("package.json"))("node:child_process") as typeof childProcess;
  return spawn(SETPRIV, [`--pdeathsig=${onDaemonEnd}`, "--", ...command], options);
}

/** Without `stdio`, its three standard streams are pipes. */
export function startProgram(
  program: string,
  args: readonly string[],
  options: Pick<childProcess.SpawnOptions, "env" | "stdio"> = {},
): childProcess.ChildProcessWithoutNullStreams {
  return spawnTied("KILL", [program, ...args], options) as childProcess.ChildProcessWithoutNullStreams;
}

/** Runs NAME.worker.ts, with a channel for messages. */
export function startWorker(
  name: string,
  nodeFlags: readonly string[] = [],
  serialization: childProcess.SerializationType = "json",
): Child {
  const command = [process.execPath, ...process.execArgv, ...nodeFlags, workerFile(name)];
  return spawnTied("KILL", command, { serialization, stdio: ["ignore", "ignore", "inherit", "ipc"] });
}

/** Runs a shell command that reads from a pipe. */
export function startShell(command: string): Child {
  const keeper = ["/bin/sh", "-c", SHELL_KEEPER, "moonlet", command];
  return spawnTied("USR1", keeper, { stdio: ["pipe", "inherit", "inherit"], detached: true });
}

/** Ends a child of `startShell`, with all that it has started. */
export function killShell(shell: Child): void {
  shell.kill("SIGUSR1");
}
