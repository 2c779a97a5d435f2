import { mkdir, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { build, transform } from "esbuild";
import { filesBelow, modifiedMs, root } from "./project.js";

const common = { absWorkingDir: root, platform: "node", target: "node20", format: "esm", logLevel: "warning" };

/**
 * Writes dist/: main.cjs, one entry for each *.worker.ts, and a chunk for each import(), so that a feature that is
 * off is never read. esbuild splits only ES modules, but Node's CommonJS loader is the leaner, hence the second step.
 */
export async function buildBundle() {
  const outdir = join(root, "dist");
  // A running moonlet loads its chunks late, so they are not replaced without need.
  const inputs = [...filesBelow("src", ""), ...filesBelow("scripts", ".js")];
  if (inputs.every((input) => modifiedMs(input) < modifiedMs(join(outdir, "main.cjs")))) return;

  const { outputFiles } = await build({
    ...common,
    entryPoints: [join(root, "src/main.ts"), ...filesBelow("src", ".worker.ts")],
    entryNames: "[name]",
    outExtension: { ".js": ".cjs" },
    outdir,
    bundle: true,
    splitting: true,
    packages: "external",
    write: false,
  });
  await rm(outdir, { recursive: true, force: true });
  await mkdir(outdir);
  await Promise.all(outputFiles.map(async ({ path, text }) => writeFile(path, await toCommonJs(text))));
}

async function toCommonJs(chunk) {
  // Only our own chunks become require(): some packages exist as ES modules alone.
  const withRequire = chunk.replace(/\bimport\(("\.\/[^"]+\.cjs")\)/g, "Promise.resolve().then(() => require($1))");
  const { code } = await transform(withRequire, {
    format: "cjs",
    target: "node20",
    define: { "import.meta.dirname": "__dirname" },
  });
  return code;
}

/** Writes build/modules/, which unit tests import as #src/. */
export async function buildModules() {
  const outdir = join(root, "build/modules");
  await rm(outdir, { recursive: true, force: true });
  await build({ ...common, entryPoints: filesBelow("src", ".ts"), outbase: "src", outdir });
}
