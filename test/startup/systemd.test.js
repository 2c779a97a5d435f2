import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { test } from "node:test";
import { root } from "../../scripts/project.js";
import { connectClient } from "../rig/client.js";
import { environmentAt, moonletCommand, nullOutput, startMoonlet } from "../rig/moonlet.js";
import { accepts, nextPort } from "../rig/ports.js";
import { startProcess } from "../rig/process.js";
import { scratchFolder } from "../rig/scope.js";

const PRINT_DATAGRAMS = `import socket, sys
listener = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
listener.bind(sys.argv[1])
while True: print(listener.recv(4096).decode(), flush=True)`;

function analyze(t, args, ...units) {
  const folder = scratchFolder(t);
  const copies = units.map((unit) => {
    const text = readFileSync(join(root, "systemd", unit), "utf8");
    writeFileSync(join(folder, basename(unit)), text.replace("ExecStart=moonlet", `ExecStart=${moonletCommand}`));
    return join(folder, basename(unit));
  });
  const env = environmentAt(folder, { XDG_RUNTIME_DIR: folder });
  return spawnSync("systemd-analyze", [...args, ...copies], { encoding: "utf8", env });
}

test("systemd finds no fault in the units", (t) => {
  for (const [mode, service] of [
    ["--system", "moonlet.service"],
    ["--user", "user/moonlet.service"],
  ]) {
    const { status, stderr } = analyze(t, [mode, "--man=no", "verify"], service, "moonlet.socket");
    assert.doesNotMatch(stderr, /moonlet/);
    assert.equal(status, 0, stderr);
  }
});

test("systemd rates the service's exposure at 3 of 10 or less", (t) => {
  const { status, stdout } = analyze(t, ["security", "--offline=yes", "--threshold=30"], "moonlet.service");
  assert.equal(status, 0, stdout);
});

test("it reports readiness, feeds the watchdog, and reports stopping", async (t) => {
  const socket = join(scratchFolder(t), "notify");
  const systemd = startProcess(t, "/usr/bin/python3", ["-c", PRINT_DATAGRAMS, socket]);
  await systemd.until(() => existsSync(socket));
  const env = { NOTIFY_SOCKET: socket, WATCHDOG_USEC: "100000" };
  const moonlet = await startMoonlet(t, nullOutput, { env, flags: ["--systemd"] });
  await systemd.logged(/^READY=1\nWATCHDOG=1\nWATCHDOG=1\n/);
  assert.equal(await moonlet.stop(), 0);
  await systemd.logged(/STOPPING=1/);
});

test("sockets from systemd take the place of the configured port", async (t) => {
  const home = scratchFolder(t);
  const [given, configured, path, file] = [nextPort(), nextPort(), join(home, "socket"), join(home, "mpd.conf")];
  writeFileSync(file, `port "${configured}"\nzeroconf_enabled "no"\n${nullOutput}`);
  const args = ["-l", path, "-l", String(given), "-E", `HOME=${home}`, moonletCommand, "--systemd", file];
  const moonlet = startProcess(t, "systemd-socket-activate", args);
  await moonlet.until(() => accepts(given));
  for (const address of [given, { path }]) assert.match((await connectClient(t, address)).greeting, /^OK MPD/);
  assert.equal(await accepts(configured), false);
});
