// Builds the daemon. With --for-tests: also a module for each source file, and C warnings are errors.
import { buildAddons } from "./build-addons.js";
import { buildBundle, buildModules } from "./build-scripts.js";

const forTests = process.argv.includes("--for-tests");
await Promise.all([buildAddons({ strict: forTests }), buildBundle(), forTests && buildModules()]);
