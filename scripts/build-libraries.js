import { copyFile, mkdir, readFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { build } from "esbuild";
import { filesBelow } from "./project.js";

/** Lets a package import a .wasm file as a module, which wasm-pack's output expects of a bundler. */
const webAssembly = {
  name: "wasm",
  setup(bundler) {
    bundler.onLoad({ filter: /\.wasm$/ }, async ({ path }) => {
      await copyFile(path, join(bundler.initialOptions.outdir, basename(path)));
      const compiled = new WebAssembly.Module(await readFile(path));
      const imports = WebAssembly.Module.imports(compiled).map((entry) => JSON.stringify(entry.module));
      const lines = [
        `import { readFileSync } from "node:fs";`,
        ...imports.map((name, index) => `import * as import${index} from ${name};`),
        `const imports = { ${imports.map((name, index) => `${name}: import${index}`).join(", ")} };`,
        `const compiled = new WebAssembly.Module(readFileSync(__dirname + "/${basename(path)}"));`,
        `const instance = new WebAssembly.Instance(compiled, imports);`,
        ...WebAssembly.Module.exports(compiled).map(({ name }) => `export const ${name} = instance.exports.${name};`),
      ];
      return { contents: lines.join("\n"), resolveDir: dirname(path) };
    });
  },
};

/** Writes a file for each of src/base/libraries/, with its packages inside: Node's loader of ES modules takes 2 MB. */
export async function buildLibraries(outdir, target) {
  await mkdir(outdir, { recursive: true });
  await build({
    entryPoints: filesBelow("src/base/libraries", ".ts"),
    outdir,
    outExtension: { ".js": ".cjs" },
    bundle: true,
    minify: true,
    format: "cjs",
    platform: "node",
    target,
    // The tables of Chinese, Japanese and Korean are read only for such text.
    loader: { ".json": "copy" },
    plugins: [webAssembly],
  });
}
