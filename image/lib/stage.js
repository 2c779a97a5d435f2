// A stage fills one folder. The folder is kept, and used again while the stage's inputs stay the same.
import { spawn, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readFileSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { SetUpError } from "../../scripts/programs.js";
import { root } from "../../scripts/project.js";

export const cacheFolder = process.env.MOONLET_BUILD_CACHE ?? "/var/cache/moonlet-build";

const PROGRESS_INTERVAL_MS = 30_000;
const remove = (path) => rmSync(path, { recursive: true, force: true });
const lastLines = (log, count) => readFileSync(log, "utf8").trimEnd().split("\n").slice(-count).join("\n");

function keyOf(files, values) {
  const hash = createHash("sha256").update(JSON.stringify(values));
  const add = (name) => {
    const path = join(root, name);
    if (statSync(path).isDirectory()) for (const child of readdirSync(path).sort()) add(join(name, child));
    else hash.update(`${name} ${statSync(path).mode & 0o100}\0`).update(readFileSync(path));
  };
  files.forEach(add);
  return hash.digest("hex").slice(0, 12);
}

/**
 * Resolves to the folder that `make({ out, work, exec })` filled. Its inputs are `files` of the project, and any
 * other `values`, such as the folders of earlier stages. `exec` runs a command into the stage's log.
 */
export async function stage(name, { title, files = [], values = [] }, make) {
  const home = join(cacheFolder, name);
  const folder = join(home, keyOf(files, values));
  mkdirSync(cacheFolder, { recursive: true });
  const lock = openSync(`${home}.lock`, "w");
  try {
    // Another build may be at this stage. The lock lasts until the descriptor is closed.
    spawnSync("flock", ["3"], { stdio: ["ignore", "ignore", "ignore", lock] });
    if (!existsSync(folder)) await fill(folder, title, make);
  } finally {
    closeSync(lock);
  }
  return folder;
}

async function fill(folder, title, make) {
  const home = dirname(folder);
  const [out, work, log] = ["out", "work", "log"].map((part) => join(home, part));
  for (const path of [out, work]) {
    remove(path);
    mkdirSync(path, { recursive: true });
  }
  const logDescriptor = openSync(log, "w");
  async function exec([command, ...args], options) {
    const child = spawn(command, args, { cwd: work, stdio: ["ignore", logDescriptor, logDescriptor], ...options });
    const [status] = await once(child, "exit");
    if (status !== 0) throw new SetUpError(`${lastLines(log, 25)}\n\n${title} failed. The whole log is ${log}`);
  }

  console.log(`${title} ...`);
  const startedMs = performance.now();
  const report = (text) =>
    console.log(`  ${((performance.now() - startedMs) / 1000).toFixed(0).padStart(4)} s  ${text}`);
  const progress = setInterval(() => report(lastLines(log, 1).slice(0, 100)), PROGRESS_INTERVAL_MS);
  await make({ out, work, exec }).finally(() => clearInterval(progress));
  for (const old of readdirSync(home)) if (old !== "out" && old !== "log") remove(join(home, old));
  renameSync(out, folder);
  report("done");
}

export const emptyCache = () => remove(cacheFolder);
