// Each folder of src/native that holds an addon.json is one addon: { "pkgConfig": [...], "apt": [...] }. With "program" it
// is a program instead, built only where its library is installed. The Debian package has those that are "packaged".
import { execFile } from "node:child_process";
import { mkdirSync, readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { basename, dirname, join } from "node:path";
import { promisify } from "node:util";
import { inParallel } from "./programs.js";
import { filesBelow, modifiedMs, readJson, root } from "./project.js";

const run = promisify(execFile);
const outputFolder = join(root, "build/addons");

export function addons() {
  return filesBelow("src/native", "addon.json").map((manifest) => ({
    name: basename(dirname(manifest)),
    folder: dirname(manifest),
    manifest,
    ...readJson(manifest),
  }));
}

const words = (text) => text.split(/\s+/).filter(Boolean);

async function buildAddon({ name, folder, manifest, pkgConfig, program }, strict) {
  const output = join(outputFolder, program ? name : `${name}.node`);
  const sources = readdirSync(folder)
    .filter((file) => /\.cc?$/.test(file))
    .map((file) => join(folder, file));
  const inputs = [manifest, ...sources, ...filesBelow("src/native", ".h")];
  if (inputs.every((input) => modifiedMs(input) < modifiedMs(output))) return;

  const asking = pkgConfig.length
    ? run(process.env.PKG_CONFIG ?? "pkg-config", ["--cflags", "--libs", ...pkgConfig])
    : { stdout: "" };
  const libraries = (await (program ? asking.catch(() => {}) : asking))?.stdout;
  if (libraries === undefined) return;
  const isCpp = sources.some((file) => file.endsWith(".cc"));
  const headers = createRequire(import.meta.url)("node-api-headers").include_dir;
  await run(isCpp ? (process.env.CXX ?? "c++") : (process.env.CC ?? "cc"), [
    ...words(isCpp ? "-std=gnu++17" : "-std=gnu11"),
    ...words(program ? "" : "-shared -fPIC"),
    ...words("-O3 -fvisibility=hidden -pthread -Wall -Wextra -Wl,--as-needed"),
    ...words("-D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DNAPI_VERSION=8"),
    ...(strict ? ["-Werror"] : []),
    ...words(process.env.CFLAGS ?? ""),
    ...["-isystem", headers, "-I", join(root, "src/native"), "-o", output],
    ...sources,
    ...words(libraries),
    "-lm",
  ]);
}

export async function buildAddons({ strict }) {
  mkdirSync(outputFolder, { recursive: true });
  // All at once would not fit a small Pi's memory.
  await inParallel(addons(), availableParallelism(), (addon) => buildAddon(addon, strict));
}
