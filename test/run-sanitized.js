// Runs the tests named, or those that work the addons hardest, with every addon built for AddressSanitizer and
// UndefinedBehaviorSanitizer. Any report fails the run, even from a daemon whose test has passed.
import { execFileSync, spawnSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, chmodSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../scripts/project.js";
import { scratchFolder, withScope } from "./rig/scope.js";

const usualTests = [
  "test/sound",
  "test/decoders",
  "test/convert",
  "test/storage",
  "test/streams",
  "test/library/filter",
];
const tests = process.argv.length > 2 ? process.argv.slice(2) : usualTests;

const runScript = (args, env) =>
  spawnSync(process.execPath, args, { cwd: root, stdio: "inherit", env: { ...process.env, ...env } }).status;
const removeAddons = () => rmSync(join(root, "build/addons"), { recursive: true, force: true });

/** The sanitizer must be loaded ahead of Node, but kept from the servers that the tests start. */
function folderWithSanitizedNode(scope) {
  const folder = scratchFolder(scope);
  const library = execFileSync("cc", ["-print-file-name=libasan.so"]).toString().trim();
  writeFileSync(join(folder, "unset.cjs"), `delete process.env.LD_PRELOAD; process.execPath = "${folder}/node";`);
  const script = `#!/bin/sh\nLD_PRELOAD="${library} $LD_PRELOAD" exec "${process.execPath}" --require "${folder}/unset.cjs" "$@"\n`;
  writeFileSync(join(folder, "node"), script, { mode: 0o755 });
  return folder;
}

await withScope((scope) => {
  const reports = scratchFolder(scope);
  chmodSync(reports, 0o777);
  removeAddons();
  const CFLAGS = "-O1 -g -fno-omit-frame-pointer -fsanitize=address,undefined";
  const status =
    runScript(["scripts/build.js", "--for-tests"], { CFLAGS }) ||
    runScript(["scripts/run-tests.js", ...tests], {
      PATH: `${folderWithSanitizedNode(scope)}:${process.env.PATH}`,
      // Node frees little before it exits; the soak is what looks for leaks.
      ASAN_OPTIONS: `detect_leaks=0:log_path=${reports}/address`,
      UBSAN_OPTIONS: `print_stacktrace=1:log_path=${reports}/undefined`,
    });
  removeAddons();
  const found = readdirSync(reports);
  for (const name of found) console.log(readFileSync(join(reports, name), "utf8"));
  console.log(`${found.length} sanitizer reports`);
  process.exitCode = status === 0 && found.length === 0 ? 0 : 1;
});
