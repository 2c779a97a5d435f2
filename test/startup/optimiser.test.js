// V8's optimising compiler keeps several megabytes once it has run, so a start must not wake it.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { nullOutput, startMoonlet } from "../rig/moonlet.js";
import { scratchFolder } from "../rig/scope.js";

const OPTIMISED = /marking .* for optimization/;

/** Gives all that V8 said of its compiler, which it prints only as the process ends. */
async function traced(t, settings, work) {
  const player = await startMoonlet(t, [nullOutput, ...settings], { wrapper: [process.execPath, "--trace-opt"] });
  await player.logged(/started with/);
  await work?.(player.client);
  await player.stop();
  return player.output();
}

test("rooms and casting start without the optimising compiler", async (t) => {
  assert.doesNotMatch(await traced(t, ['rooms "yes"', 'upnp_renderer "yes"']), OPTIMISED);
});

test("thousands of commands wake the optimising compiler, and restoring their queue does not", async (t) => {
  const settings = [`state_file "${join(scratchFolder(t), "state")}"`];
  const adding = await traced(t, settings, async (client) => {
    const additions = Array.from({ length: 4000 }, (_, song) => `add http://127.0.0.1:1/${"long/".repeat(20)}${song}`);
    await client.send(["command_list_begin", ...additions, "command_list_end"].join("\n"));
  });
  assert.match(adding, OPTIMISED);

  const restoring = await traced(t, settings, async (client) => {
    assert.equal((await client.status()).playlistlength, "4000");
  });
  assert.doesNotMatch(restoring, OPTIMISED);
});
