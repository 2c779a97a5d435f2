// npm run image [-- --fresh]
import { cpSync, mkdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { run, script, SetUpError } from "../scripts/programs.js";
import { root } from "../scripts/project.js";
import { becomeRoot, giveToUser } from "./lib/host.js";
import { buildImage } from "./lib/image.js";
import { version } from "./lib/package.js";
import { emptyCache } from "./lib/stage.js";

await script(async () => {
  const args = process.argv.slice(2);
  if (args.some((word) => word !== "--fresh")) throw new SetUpError("Usage: npm run image [-- --fresh]");
  becomeRoot();
  if (args.includes("--fresh")) emptyCache();

  const { download, bundle, slot } = await buildImage();
  const folder = join(root, "build");
  mkdirSync(folder, { recursive: true });
  const results = { "img.xz": download, raucb: bundle, "packages.tsv": join(slot, "packages.tsv") };
  for (const [ending, source] of Object.entries(results)) {
    cpSync(source, join(folder, `moonlet-${version}.${ending}`));
    console.log(`Wrote build/moonlet-${version}.${ending} (${Math.ceil(statSync(source).size / 1e6)} MB)`);
  }
  const name = `moonlet-${version}.img.xz`;
  writeFileSync(join(folder, `${name}.sha256`), run(["sha256sum", name], { cwd: folder, quiet: true }));
  console.log(`Wrote build/${name}.sha256`);
  giveToUser(folder);
});
