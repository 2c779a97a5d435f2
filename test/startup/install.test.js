import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { packageFolder } from "../../scripts/npm-packages.js";
import { readJson, root } from "../../scripts/project.js";
import { connectClient } from "../rig/client.js";
import { environmentAt } from "../rig/moonlet.js";
import { startProcess } from "../rig/process.js";
import { scratchFolder } from "../rig/scope.js";

test("no script makes npm prepare a git dependency, which breaks a global install", () => {
  const { scripts } = readJson(join(root, "package.json"));
  for (const name of ["build", "preinstall", "install", "postinstall", "prepack", "prepare"]) {
    assert.equal(scripts[name], undefined, name);
  }
});

test("npm's package names a missing library, and otherwise builds itself and plays", async (t) => {
  const home = scratchFolder(t);
  const env = environmentAt(home, { CFLAGS: "-O0", npm_config_update_notifier: "false" });
  const archive = execFileSync("npm", ["pack", "--silent", root], { cwd: home, env, encoding: "utf8" }).trim();
  execFileSync("tar", ["-xf", archive], { cwd: home });
  // There is no registry in a test's network.
  symlinkSync(dirname(packageFolder("esbuild")), join(home, "node_modules"));
  const command = join(home, "package/bin/moonlet.cjs");

  const lacking = spawnSync(command, ["--version"], { env: { ...env, PKG_CONFIG_LIBDIR: home }, encoding: "utf8" });
  assert.match(lacking.stderr, /^ *sudo apt-get install .*libasound2-dev/m);
  assert.equal(lacking.status, 1);

  assert.match(execFileSync(command, ["--version"], { env, stdio: "pipe" }).toString(), /^moonlet \S+\n$/);
  // It would play on this machine's sound card.
  execFileSync("sh", ["-c", "[ ! -d /dev/snd ] || mount -t tmpfs tmpfs /dev/snd"]);
  await startProcess(t, command, ["--no-config"], { env }).logged(/port 6600/);
  const client = await connectClient(t, 6600);
  await client.untilStatus((status) => Number(status.elapsed) > 0);
});
