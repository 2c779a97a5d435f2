import { execFileSync } from "node:child_process";
import { cp, mkdir, rm, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build, transform } from "esbuild";
import { rollup } from "rollup";
import { buildLibraries } from "./build-libraries.js";
import { filesBelow, modifiedMs, root } from "./project.js";

const target = "node20";

/** Packages of many parts, of which few are used. All others stay outside the bundle, and are loaded whole. */
const BUNDLED_PACKAGES = /^(hono|@hono\/node-server|valibot)(\/|$)/;

const bundledPackages = {
  name: "bundled-packages",
  resolveId(name, importer) {
    if (BUNDLED_PACKAGES.test(name)) return fileURLToPath(import.meta.resolve(name));
    const isWithinPackage = name.startsWith(".") && !importer.endsWith(".ts");
    return isWithinPackage ? join(dirname(importer), name) : null;
  },
};

/** Has rollup read TypeScript, whose imports name the .js file that a source would become. */
const typescript = {
  name: "typescript",
  resolveId(name, importer) {
    if (!importer) return name;
    return name.startsWith(".") ? join(dirname(importer), name).replace(/\.js$/, ".ts") : false;
  },
  transform: async (source, file) =>
    file.endsWith(".ts") ? (await transform(source, { loader: "ts", target })).code : null,
  resolveImportMeta: (property) => (property === "dirname" ? "__dirname" : null),
  // V8 keeps a script's text for as long as it runs. Names stay, for stack traces.
  renderChunk: async (chunk) => (await transform(chunk, { target, minifyWhitespace: true, lineLimit: 200 })).code,
};

/**
 * Only the daemon starts features. The page's process imports their list to read settings, and would get the whole
 * player with it, so each feature loses its `start` there.
 */
const featuresWithoutStart = {
  name: "features-without-start",
  transform(code) {
    if (!code.includes("settingsOf")) return null;
    const objects = this.parse(code)
      .body.flatMap((statement) => (statement.declaration ?? statement).declarations ?? [])
      .flatMap(({ init }) => (init?.type === "ObjectExpression" ? init : []));
    const propertyOf = (object, name) => object.properties.find(({ key }) => key?.name === name);
    const starts = objects.flatMap((object) => (propertyOf(object, "settingsOf") && propertyOf(object, "start")) ?? []);
    // From the last to the first, so that the offsets hold.
    let rest = code;
    for (const { start, end } of starts.reverse()) rest = `${rest.slice(0, start)}start: undefined${rest.slice(end)}`;
    return rest;
  },
};

async function bundle(entry) {
  const name = basename(entry, ".ts");
  const isPage = name === "page.worker";
  const graph = await rollup({
    input: entry,
    plugins: isPage ? [bundledPackages, typescript, featuresWithoutStart] : [bundledPackages, typescript],
    // Without this, a module of which nothing is used any longer would still be loaded.
    treeshake: { moduleSideEffects: !isPage },
    preserveEntrySignatures: false,
    onwarn: refuse,
  });
  const { output } = await graph.generate({
    format: "cjs",
    entryFileNames: `${name}.cjs`,
    chunkFileNames: `${name}/[name].cjs`,
    generatedCode: "es2015",
    dynamicImportInCjs: false,
    hoistTransitiveImports: false,
    externalLiveBindings: false,
  });
  return output;
}

/** What the browser gets: one script, one style sheet, and the files of `static/`. */
async function buildPage(outdir) {
  const client = join(root, "src/web/client");
  const entryPoints = { app: join(client, "app.tsx"), style: join(client, "style.css") };
  await build({
    entryPoints,
    outdir,
    bundle: true,
    minify: true,
    format: "esm",
    target: ["chrome90", "safari15", "firefox98"],
  });
  await cp(join(client, "static"), outdir, { recursive: true });
}

/** Among rollup's warnings is a cycle of imports. */
function refuse(warning) {
  throw new Error(warning.message);
}

/**
 * Writes dist/: main.cjs and an entry for each *.worker.ts, each one file with all that it needs to start, and a chunk
 * for each import(), so that a feature that is off is never read. CommonJS, because its loader is the leaner.
 */
export async function buildBundle() {
  const folder = join(root, "dist");
  // A running moonlet loads its chunks late, so they are not replaced without need.
  const inputs = [...filesBelow("src", ""), ...filesBelow("scripts", ".js")];
  if (inputs.every((input) => modifiedMs(input) < modifiedMs(join(folder, "main.cjs")))) return;

  const entries = [join(root, "src/main.ts"), ...filesBelow("src", ".worker.ts")];
  const chunks = (await Promise.all(entries.map(bundle))).flat();
  await rm(folder, { recursive: true, force: true });
  await buildPage(join(folder, "page"));
  await buildLibraries(join(folder, "libraries"), target);
  // main.cjs comes last, since it stands for a finished build.
  for (const { fileName, code } of chunks.reverse()) {
    await mkdir(dirname(join(folder, fileName)), { recursive: true });
    if (fileName === "main.cjs")
      execFileSync(process.execPath, [join(root, "scripts/code-cache.js"), folder], { input: code });
    await writeFile(join(folder, fileName), code);
  }
}

/** Writes build/modules/, which unit tests import as #src/. */
export async function buildModules() {
  const outdir = join(root, "build/modules");
  await rm(outdir, { recursive: true, force: true });
  await build({ entryPoints: filesBelow("src", ".ts"), outbase: join(root, "src"), outdir, target, format: "esm" });
}
