// MPD 0.24, the reference for replies. Debian 13 has it; elsewhere Debian 13's package is unpacked into build/.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../../scripts/project.js";
import { startMpd } from "./mpd.js";

const unpacked = join(root, "build/reference-mpd");

export function systemMpdIs024() {
  const { stdout } = spawnSync("mpd", ["--version"], { encoding: "utf8" });
  return /^Music Player Daemon 0\.24\./.test(stdout ?? "");
}

function findCommand() {
  if (process.env.MOONLET_REFERENCE_MPD) return process.env.MOONLET_REFERENCE_MPD;
  if (existsSync(join(unpacked, "mpd"))) return join(unpacked, "mpd");
  return systemMpdIs024() ? "mpd" : undefined;
}

/** The Debian mirror that this machine uses, if it uses one; mmdebstrap has a default of its own. */
function mirrors() {
  const query = ["indextargets", "--format", "$(REPO_URI)", "Origin: Debian", "Label: Debian"];
  return execFileSync("apt-get", query, { encoding: "utf8" }).split("\n").filter(Boolean).slice(0, 1);
}

/** Runs the unpacked MPD on the unpacked C library, from wherever the folder is. */
function launcher(tree) {
  const triplet = readdirSync(join(tree, "usr/lib")).find((name) => name.includes("-linux-gnu"));
  const loader = readdirSync(join(tree, "usr/lib", triplet)).find((name) => name.startsWith("ld-linux"));
  return `#!/bin/sh
tree="$(dirname "$0")/tree"
L="$tree/usr/lib/${triplet}"
exec "$L/${loader}" --library-path "$L:$L/pulseaudio:$L/samba:$L/blas:$L/lapack" "$tree/usr/bin/mpd" "$@"
`;
}

/** For set-up, since tests have no network. Several may run at once: the first to finish wins. */
export function unpackReferenceMpd() {
  if (findCommand()) return;
  console.log("Unpacking Debian 13's MPD 0.24 into build/, to compare replies with (600 MB, about a minute)");
  mkdirSync(join(root, "build"), { recursive: true });
  const draft = mkdtempSync(`${unpacked}-`);
  const tree = join(draft, "tree");
  try {
    const mode = process.getuid() === 0 ? "root" : "chrootless";
    const options = ["--quiet", `--mode=${mode}`, "--variant=extract", "--include=mpd"];
    execFileSync("mmdebstrap", [...options, "trixie", tree, ...mirrors()], { stdio: "inherit" });
    writeFileSync(join(draft, "mpd"), launcher(tree), { mode: 0o755 });
    if (!existsSync(unpacked)) renameSync(draft, unpacked);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

/** The `command` option for startMpd and startPlainMpd. */
export function referenceMpdCommand() {
  const command = findCommand();
  if (!command) throw new Error("MPD 0.24 has not been unpacked: run node scripts/set-up.js --for-tests");
  return command;
}

/** Like startMpd. */
export function startReferenceMpd(scope, music, options = {}) {
  return startMpd(scope, music, { ...options, command: referenceMpdCommand() });
}
