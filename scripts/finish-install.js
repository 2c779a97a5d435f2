// Builds a moonlet that npm has installed, on its first start. It is no install script, because npm cannot install a
// package that has one, or one named "build", globally from a git URL.
import { accessSync, constants } from "node:fs";
import { buildSqlite, packageFolder } from "./npm-packages.js";
import { script, SetUpError } from "./programs.js";
import { root } from "./project.js";
import { aptLine, missingForBuild } from "./system-packages.js";

await script(async () => {
  if (!packageFolder("esbuild")) throw new SetUpError(`moonlet's npm packages are missing. In ${root}, run: npm start`);
  const missing = missingForBuild();
  if (missing.length > 0) {
    throw new SetUpError(`moonlet needs some system packages. Run this, then try again:\n  ${aptLine(missing)}`);
  }
  try {
    accessSync(root, constants.W_OK);
  } catch {
    throw new SetUpError(`moonlet is not built yet, and this user cannot write to ${root}. Run once:
  sudo moonlet --version`);
  }
  console.log("Building moonlet");
  buildSqlite();
  await import("./build.js");
});
