import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { join } from "node:path";
import { test } from "node:test";
import { promisify } from "node:util";
import { writeMusic } from "../differential/music.js";
import { startPlayer } from "../player/player.js";
import { fileScope } from "../rig/file-scope.js";
import { scratchFolder } from "../rig/scope.js";

const { port } = await startPlayer(fileScope, writeMusic(scratchFolder(fileScope)));
const script = join(import.meta.dirname, "python_clients.py");

for (const flow of ["python_mpd", "python_mpd_asyncio", "python_musicpd", "ratings"]) {
  test(`Python client: ${flow}`, async () => {
    // Debian's own Python, as only that one sees Debian's packages.
    const { stdout } = await promisify(execFile)("/usr/bin/python3", [script, flow, String(port)], { timeout: 60_000 });
    assert.equal(stdout, "done\n");
  });
}
