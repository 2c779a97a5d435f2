// npm run deb [-- ARCHITECTURE...] [--fresh]
import { cpSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { script, SetUpError } from "../scripts/programs.js";
import { root } from "../scripts/project.js";
import { architectures, becomeRoot, giveToUser, installTools } from "./lib/host.js";
import { debianPackage, version } from "./lib/package.js";
import { emptyCache } from "./lib/stage.js";

await script(async () => {
  const named = process.argv.slice(2).filter((word) => word !== "--fresh");
  const unknown = named.find((word) => !Object.hasOwn(architectures, word));
  if (unknown) throw new SetUpError(`Cannot build for ${unknown}. Usage: npm run deb -- [arm64] [amd64] [--fresh]`);
  becomeRoot();
  installTools();
  if (process.argv.includes("--fresh")) emptyCache();

  mkdirSync(join(root, "build"), { recursive: true });
  for (const architecture of named.length > 0 ? named : Object.keys(architectures)) {
    const name = `moonlet_${version}_${architecture}.deb`;
    cpSync(join(await debianPackage(architecture), name), join(root, "build", name));
    giveToUser(join(root, "build"));
    console.log(`Wrote build/${name}`);
  }
});
