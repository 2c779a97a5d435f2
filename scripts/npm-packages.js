import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { run, succeeds } from "./programs.js";
import { readJson, root } from "./project.js";

/** Where Node would find a package from `from`. */
export function packageFolder(name, from = root) {
  const folders = createRequire(join(from, "package.json")).resolve.paths(`${name}/`);
  return folders.map((folder) => join(folder, name)).find((folder) => existsSync(join(folder, "package.json")));
}

/** The settings of the npm that runs this script, such as --global, are not for one that the script starts. */
function npm(args, { cwd, env }) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^npm_config_(global|location|(local_)?prefix|allow_scripts)$/i.test(name),
  );
  run(["npm", ...args], { cwd, quiet: true, env: { ...Object.fromEntries(inherited), ...env } });
}

/** In a clone: installs what package-lock.json names, unless it is there. */
export function installNpmPackages({ forDevelopment }) {
  const { dependencies, devDependencies } = readJson(join(root, "package.json"));
  const locked = readJson(join(root, "package-lock.json")).packages;
  const isCurrent = (name) => {
    const folder = packageFolder(name);
    return folder && readJson(join(folder, "package.json")).version === locked[`node_modules/${name}`].version;
  };
  if (Object.keys({ ...dependencies, ...(forDevelopment && devDependencies) }).every(isCurrent)) return;

  console.log("Installing npm packages");
  const flags = ["--no-save", "--ignore-scripts", "--no-audit", "--no-fund"];
  npm(["install", ...flags, forDevelopment ? "--include=dev" : "--omit=dev"], { cwd: root });
}

/** Builds better-sqlite3 if npm was not allowed to, or built it for another version of Node. */
export function buildSqlite() {
  const folder = packageFolder("better-sqlite3");
  if (succeeds(process.execPath, ["--eval", "require(process.argv[1])(':memory:')", folder])) return;

  console.log("Building SQLite, once; this can take some minutes");
  // With Node's headers at hand, node-gyp need not download them.
  const prefix = dirname(dirname(process.execPath));
  const headers = existsSync(join(prefix, "include/node/common.gypi")) && { npm_config_nodedir: prefix };
  npm(["run", "install"], { cwd: folder, env: headers });
}
