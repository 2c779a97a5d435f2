// Readies a clone: installs what is missing, and builds. With --for-tests, also what tests and lint need.
import { buildSqlite, installNpmPackages } from "./npm-packages.js";
import { script } from "./programs.js";
import { install, installWithoutServices, missingForBuild, notInstalled } from "./system-packages.js";
import { testServers, testTools } from "./test-packages.js";

await script(async () => {
  const forTests = process.argv.includes("--for-tests");
  install(missingForBuild(), "compilers and libraries");
  if (forTests) {
    install(notInstalled(testTools), "tools for the tests");
    installWithoutServices(notInstalled(testServers), "servers for the tests, not started or enabled,");
    (await import("../test/rig/reference-mpd.js")).unpackReferenceMpd();
  }
  installNpmPackages({ forDevelopment: forTests });
  buildSqlite();
  // It needs the npm packages.
  await import("./build.js");
});
