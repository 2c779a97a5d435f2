import { spawnSync } from "node:child_process";

/** Keeps root's files out of the home of the user who runs the tests. */
const ownHome = [
  ...["CACHE", "CONFIG", "DATA", "STATE"].flatMap((kind) => ["-u", `XDG_${kind}_HOME`]),
  ...["HOME=/run/home", "npm_config_cache=/run/home/.npm"],
];

/** The command line that runs `command` as root with only loopback, an empty /run, and its own processes and home. */
export function isolated(command) {
  // The shell stays as process 1, to reap servers that lose their parents.
  const prepare = 'ip link set lo up && mount -t tmpfs tmpfs /run && mkdir "$HOME" && "$@"';
  const path = `PATH=${process.env.PATH}:/usr/sbin:/sbin`;
  const unshare = ["unshare", "--net", "--mount", "--uts", "--pid", "--fork", "--kill-child", "--mount-proc"];
  const sudo = process.getuid() === 0 ? [] : ["sudo", "--preserve-env"];
  return [...sudo, "env", ...ownHome, path, ...unshare, "sh", "-c", prepare, "sh", ...command];
}

/** Returns in a copy of the running script that is isolated. The original waits for it, and exits with its status. */
export function rerunIsolated() {
  if (process.env.MOONLET_ISOLATED) return;
  const [command, ...args] = isolated(["env", "MOONLET_ISOLATED=1", ...process.argv]);
  process.exit(spawnSync(command, args, { stdio: "inherit" }).status ?? 1);
}
