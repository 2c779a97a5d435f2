// Builds the daemon. With --for-tests: also a module for each source file, and C warnings are errors.
import { buildAddons } from "./build-addons.js";
import { buildBundle, buildModules } from "./build-scripts.js";

const forTests = process.argv.includes("--for-tests");
await Promise.all([buildAddons({ strict: forTests }), forTests && buildModules()]);
// Last, because bin/moonlet.cjs takes the bundle as the sign of a finished build.
await buildBundle();
