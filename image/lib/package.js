// The stages of the .deb. It is built on Debian 12, so that one package serves Debian 12 and 13.
import { createHash } from "node:crypto";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { addons } from "../../scripts/build-addons.js";
import { SetUpError } from "../../scripts/programs.js";
import { readJson, root } from "../../scripts/project.js";
import { bootstrap, compilerFor, scriptStage } from "./debian.js";
import { architectures, hostArchitecture } from "./host.js";
import { stage } from "./stage.js";

/** The package brings its own Node: Debian 12's is too old, and better-sqlite3 fits one version only. */
const NODE_VERSION = "22.24.0";
/** SHA-512 of npm's copies, which the Node project does not publish itself. */
const nodeChecksums = {
  amd64: "vZYPlB3Ivt4JXaj4/JyQy3FOgL8BrEwEoNMhjDA5NgzfkuuoYq3alI41jqdAMjOXbTp1Uc4mLtkU4YJFeVkKIw==",
  arm64: "+QnrFxw9BR1/ucZqYz0vDhgTJ3twG6NC0w3zzOVRdeJvSGgE09t+FWRzTz2IRL2eNUkYx22WFoA28DKqe9mLHg==",
};
const BUILD_ONLY_PACKAGES = ["esbuild", "node-api-headers", "prebuild-install", "rollup"];
const ffmpegNeeds = [
  "libgme-dev",
  "libgnutls28-dev",
  "libmp3lame-dev",
  "libopenmpt-dev",
  "libopus-dev",
  "libvorbis-dev",
  "zlib1g-dev",
];

export const { version } = readJson(join(root, "package.json"));

/** Compilers for `architecture`, and the libraries that FFmpeg links. */
function toolchain(architecture) {
  const libraries = ["libc6-dev", "libstdc++6", "pkgconf", ...ffmpegNeeds];
  const tools = ["make", "gcc", "libc6-dev", "dpkg-dev", "xz-utils", compilerFor(architecture, "g++")];
  return bootstrap(`toolchain-${architecture}`, `Bootstrapping Debian 12 with compilers for ${architecture}`, {
    suite: "bookworm",
    variant: "apt",
    architectures: [hostArchitecture, architecture],
    packages: [...tools, ...libraries.map((library) => `${library}:${architecture}`)],
  });
}

function node(architecture) {
  const name = `node-linux-${architectures[architecture].node}`;
  const expected = nodeChecksums[architecture];
  const inputs = { title: `Fetching Node ${NODE_VERSION} for ${architecture}`, values: [NODE_VERSION, expected] };
  return stage(`node-${architecture}`, inputs, async ({ out, work, exec }) => {
    await exec(["npm", "pack", "--loglevel=warn", `${name}@${NODE_VERSION}`]);
    const archive = join(work, `${name}-${NODE_VERSION}.tgz`);
    const found = createHash("sha512").update(readFileSync(archive)).digest("base64");
    if (found !== expected) throw new SetUpError(`${archive} has the SHA-512 ${found}, not ${expected}`);
    await exec(["tar", "-xf", archive, "--strip-components=1", "-C", out]);
  });
}

function npmPackages() {
  const inputs = { title: "Fetching npm packages", files: ["package-lock.json"] };
  return stage("npm-packages", inputs, async ({ out, exec }) => {
    for (const file of ["package.json", "package-lock.json"]) cpSync(join(root, file), join(out, file));
    await exec(["npm", "ci", "--omit=dev", "--ignore-scripts", "--no-audit", "--prefix", out]);
  });
}

/** The folders below node_modules that the daemon can load. */
function runtimePackages(locked) {
  const found = new Set();
  const visit = (folder) => {
    for (const name of Object.keys(locked[folder].dependencies ?? {})) {
      const child = [`${folder}/node_modules/${name}`, `node_modules/${name}`].find((path) => path in locked);
      if (BUILD_ONLY_PACKAGES.includes(name) || found.has(child)) continue;
      found.add(child);
      visit(child);
    }
  };
  visit("");
  return [...found].sort();
}

/** Resolves to a folder that holds moonlet_VERSION_ARCHITECTURE.deb. */
export async function debianPackage(architecture) {
  const within = await toolchain(architecture);
  const environment = { ARCHITECTURE: architecture, TRIPLET: architectures[architecture].triplet };
  const compile = (script, title, more) =>
    scriptStage(`${script}-${architecture}`, {
      title: `${title} for ${architecture}`,
      script,
      within,
      environment,
      ...more,
    });

  const locked = readJson(join(root, "package-lock.json")).packages;
  const uses = { node: await node(architecture), "host-node": await node(hostArchitecture), npm: await npmPackages() };
  uses.ffmpeg = await compile("ffmpeg", "Compiling FFmpeg");
  uses.sqlite = await compile("sqlite", "Compiling SQLite", {
    // Not a use of the npm stage, which changes with every other package.
    environment: { ...environment, VERSION: locked["node_modules/better-sqlite3"].version },
    uses: { node: uses.node },
    prepare: (work) => cpSync(join(uses.npm, "node_modules/better-sqlite3"), work, { recursive: true }),
  });

  const libraries = addons()
    .filter(({ program }) => program !== "synthesiser")
    .flatMap(({ apt }) => apt.filter((name) => !/^lib(av|sw)/.test(name)));
  const licences = runtimePackages(locked).map((folder) => [folder, locked[folder].version, locked[folder].license]);
  return compile("deb", "Building the package", {
    files: ["bin", "hardware", "image/package", "package.json", "scripts", "src", "systemd"],
    environment: { ...environment, VERSION: version, NODE_VERSION, LIBRARIES: [...new Set(libraries)].join(" ") },
    uses,
    prepare: (work) => writeFileSync(join(work, "npm.tsv"), licences.map((row) => `${row.join("\t")}\n`).join("")),
  });
}
