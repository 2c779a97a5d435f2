// Builds the daemon. With --for-tests: also a module for each source file, and C warnings are errors.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { buildAddons } from "./build-addons.js";
import { buildBundle, buildModules } from "./build-scripts.js";
import { root } from "./project.js";

const forTests = process.argv.includes("--for-tests");
await Promise.all([buildAddons({ strict: forTests }), forTests && buildModules()]);
// Tests fill this as root. The user can empty it only if it is the user's own.
if (forTests) mkdirSync(join(root, "build/test"), { recursive: true });
// Last, because bin/moonlet.cjs takes the bundle as the sign of a finished build.
await buildBundle();
