// Debian packages: which are missing, and installing them.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { addons } from "./build-addons.js";
import { asRoot, run, SetUpError, succeeds } from "./programs.js";

const SYSTEM_PATH = "/usr/sbin:/usr/bin:/sbin:/bin";

/** node-gyp needs make and Python to compile SQLite. */
const packageOfTool = { cc: "gcc", "c++": "g++", make: "make", python3: "python3", "pkg-config": "pkg-config" };

export function notInstalled(packages) {
  const format = "--showformat=${Package} ${db:Status-Status}\n";
  const { stdout } = spawnSync("dpkg-query", ["--show", format, ...packages], { encoding: "utf8" });
  const lines = stdout?.split("\n") ?? [];
  return [...new Set(packages)].filter((name) => !lines.includes(`${name} installed`));
}

/** Asks the tools themselves, so that whatever was installed without apt counts too. */
export function missingForBuild() {
  const tools = Object.entries(packageOfTool).filter(([tool]) => !succeeds(tool, ["--version"]));
  const unmet = addons().filter(
    ({ pkgConfig, program }) => !program && pkgConfig.length > 0 && !succeeds("pkg-config", pkgConfig),
  );
  const libraries = unmet.flatMap(({ apt }) => (notInstalled(apt).length > 0 ? notInstalled(apt) : apt));
  return [...new Set([...tools.map(([, name]) => name), ...libraries])];
}

export const aptLine = (packages) => `sudo apt-get install --no-install-recommends ${packages.join(" ")}`;

let listsAreFresh = false;

export function install(packages, purpose, aptOptions = []) {
  if (packages.length === 0) return;
  if (!succeeds("apt-get", ["--version"])) {
    throw new SetUpError(`Install what your system has in place of these Debian packages: ${packages.join(" ")}`);
  }
  console.log(`Installing ${purpose} with apt: ${packages.join(" ")}`);
  const apt = (...args) =>
    asRoot(["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", "-oDPkg::Lock::Timeout=300", ...args]);
  try {
    // One unreachable source fails the update, but need not fail the installation.
    const [command, ...args] = apt("update");
    if (!listsAreFresh) spawnSync(command, args, { stdio: "inherit" });
    listsAreFresh = true;
    run(apt("install", "--yes", "--no-install-recommends", ...aptOptions, ...packages), { quiet: true });
  } catch (error) {
    throw new SetUpError(`${error.message}\nInstall the packages yourself, then try again:\n  ${aptLine(packages)}`);
  }
}

/** Debian starts and enables a server as it installs it. These are only for tests to start. */
export function installWithoutServices(packages, purpose) {
  if (packages.length === 0) return;
  const before = new Set(bootEntries());
  const standIns = mkdtempSync(join(tmpdir(), "moonlet-apt-"));
  try {
    for (const starter of ["invoke-rc.d", "deb-systemd-invoke"]) symlinkSync("/bin/true", join(standIns, starter));
    install(packages, purpose, [`-oDPkg::Path=${standIns}:${SYSTEM_PATH}`]);
  } finally {
    rmSync(standIns, { recursive: true });
    for (const entry of bootEntries().filter((path) => !before.has(path))) {
      const script = /^\/etc\/init\.d\/(.*)/.exec(entry)?.[1];
      const [command, ...args] = asRoot(script ? ["/usr/sbin/update-rc.d", script, "disable"] : ["rm", entry]);
      spawnSync(command, args, { stdio: "ignore" });
    }
  }
}

/** The links that enable systemd's units, and the scripts of System V. */
function bootEntries() {
  const scripts = existsSync("/etc/init.d") ? readdirSync("/etc/init.d").map((name) => `/etc/init.d/${name}`) : [];
  if (!existsSync("/etc/systemd")) return scripts;
  const links = execFileSync("find", ["/etc/systemd", "-type", "l", "-lname", "*lib/systemd/*"], { encoding: "utf8" });
  return [...scripts, ...links.split("\n").filter(Boolean)];
}
