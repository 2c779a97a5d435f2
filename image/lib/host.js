// What the build needs of the machine that it runs on.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { run } from "../../scripts/programs.js";
import { install, notInstalled } from "../../scripts/system-packages.js";

const BINFMT = "/proc/sys/fs/binfmt_misc";

/** Debian's name for each architecture, with the compiler's and Node's. */
export const architectures = {
  arm64: { triplet: "aarch64-linux-gnu", node: "arm64" },
  amd64: { triplet: "x86_64-linux-gnu", node: "x64" },
};

export const hostArchitecture = process.arch === "x64" ? "amd64" : process.arch;

/** Bootstrapping needs root. Anyone else's script is run again under sudo, and this process ends with it. */
export function becomeRoot() {
  if (process.getuid() === 0) {
    process.env.PATH += ":/usr/sbin:/sbin";
    process.umask(0o022);
    return;
  }
  console.log("This needs root, to bootstrap and enter Debian systems; going on with sudo");
  const again = ["--preserve-env", "env", `PATH=${process.env.PATH}`, "HOME=/root", ...process.argv];
  process.exit(spawnSync("sudo", again, { stdio: "inherit" }).status ?? 1);
}

/** Gives what root has made in the project to the user who asked for it. */
export function giveToUser(...paths) {
  const { SUDO_UID, SUDO_GID } = process.env;
  if (SUDO_UID) run(["chown", "--recursive", `${SUDO_UID}:${SUDO_GID}`, ...paths]);
}

export function installTools(...packages) {
  install(notInstalled(["mmdebstrap", "debian-archive-keyring", ...packages]), "tools for the build");
}

/** Lets this machine run the programs of an arm64 system, whose packages configure themselves. */
export function enableArm64Programs() {
  if (hostArchitecture === "arm64") return;
  installTools("qemu-user-static", "arch-test");
  if (!existsSync(`${BINFMT}/register`)) run(["mount", "-t", "binfmt_misc", "binfmt_misc", BINFMT]);
  if (!existsSync(`${BINFMT}/qemu-aarch64`)) {
    writeFileSync(`${BINFMT}/register`, readFileSync("/usr/lib/binfmt.d/qemu-aarch64.conf"));
  }
}
