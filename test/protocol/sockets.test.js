import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { connectClient } from "../rig/client.js";
import { environmentAt, moonletCommand, nullOutput, startMoonlet } from "../rig/moonlet.js";
import { accepts } from "../rig/ports.js";
import { startProcess } from "../rig/process.js";
import { scratchFolder } from "../rig/scope.js";

const bind = (...addresses) => [nullOutput, ...addresses.map((address) => `bind_to_address "${address}"`)];
const mpcVersion = (host) => execFileSync("mpc", [`--host=${host}`, "version"], { encoding: "utf8" });

test("by default it listens on IPv4, IPv6 and the user's socket", async (t) => {
  const runtime = scratchFolder(t);
  const { port } = await startMoonlet(t, nullOutput, { env: { XDG_RUNTIME_DIR: runtime } });
  for (const address of [{ port, host: "::1" }, { port, host: "127.0.0.2" }, { path: `${runtime}/mpd/socket` }]) {
    assert.equal((await connectClient(t, address)).greeting, "OK MPD 0.24.0\n");
  }
});

test("bind_to_address takes names, addresses with ports, paths and abstract sockets, and nothing else is open", async (t) => {
  const path = join(scratchFolder(t), "run/socket");
  const player = await startMoonlet(t, bind("[::1]:7001", "127.0.0.3:7002", path, "@moonlet", "localhost"));
  assert.ok((await accepts(7001, "::1")) && (await accepts(7002, "127.0.0.3")));
  assert.equal(mpcVersion(path), "mpd version: 0.24.0\n");
  assert.equal(mpcVersion("@moonlet"), "mpd version: 0.24.0\n");
  assert.equal(await accepts(player.port, "127.0.0.2"), false);
});

test("0.0.0.0 and :: can both be named", async (t) => {
  const { port } = await startMoonlet(t, bind("::", "0.0.0.0"));
  assert.ok(await accepts(port, "::1"));
});

test("a socket left by a killed daemon is taken over, but not a live one, nor a port in use", async (t) => {
  const home = scratchFolder(t);
  const path = join(home, "socket");
  await (await startMoonlet(t, bind(path, "127.0.0.1"))).stop("SIGKILL");
  const { port } = await startMoonlet(t, bind(path, "127.0.0.1"));
  for (const address of [path, `127.0.0.1:${port}`]) {
    writeFileSync(join(home, "mpd.conf"), bind(address).join("\n"));
    const rival = startProcess(t, moonletCommand, [join(home, "mpd.conf")], { env: environmentAt(home) });
    assert.equal(await rival.exited, 1);
    await rival.logged(/cannot listen on .*: it is in use/);
  }
  assert.equal(mpcVersion(path), "mpd version: 0.24.0\n");
});

test("kill ends the daemon cleanly", async (t) => {
  const player = await startMoonlet(t, nullOutput);
  await assert.rejects(player.client.send("kill"), /closed/);
  assert.equal(await player.exited, 0);
});
