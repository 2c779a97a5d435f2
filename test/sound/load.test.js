import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { inContainer, noise, writeSong } from "../rig/fixtures.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { startProcess } from "../rig/process.js";
import { scratchFolder } from "../rig/scope.js";

const CLIENTS = 100;
const STALL = `process.on("SIGUSR2", () => {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000);
  console.error("the stall is over");
});`;

test("24/192 has no underrun with every core busy, 100 clients querying and JavaScript stalled for a second", async (t) => {
  const music = scratchFolder(t);
  const sound = writeSong(join(music, "song.flac"), noise({ rate: 192_000, bits: 24, seconds: 7 }), { args: ["-0"] });
  writeFileSync(join(music, "stall.cjs"), STALL);
  const { dac, connect, signal, logged, play, finished } = await playerWithDac(t, music, {
    dac: { formats: "S32_LE" },
    settings: [`max_connections "${CLIENTS + 10}"`],
    wrapper: ["env", `NODE_OPTIONS=--require=${join(music, "stall.cjs")}`],
  });
  const clients = await Promise.all(Array.from({ length: CLIENTS }, connect));
  await play("song.flac");
  await dac.untilPlayed(1);

  for (let core = 0; core < availableParallelism(); core++) startProcess(t, "sh", ["-c", "while :; do :; done"]);
  const querying = clients.map(async (client) => {
    while ((await client.status()).state === "play") {
      assert.deepEqual(await client.values("file", "search", "file", "song"), ["song.flac"]);
    }
  });
  await dac.untilPlayed(3 * 192_000 * 8);
  signal("SIGUSR2");
  await logged(/the stall is over/);
  await Promise.all(querying);

  assertSameBytes(await finished(), inContainer(sound, "S32_LE"));
  assert.deepEqual([dac.count("start"), dac.count("xrun")], [1, 0]);
});
