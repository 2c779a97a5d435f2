import assert from "node:assert/strict";
import { virtualDac } from "./dac.js";
import { startMoonlet } from "./moonlet.js";

/** Like deepEqual for long buffers, with a short message. */
export function assertSameBytes(actual, expected, what = "the sound") {
  if (actual.equals(expected)) return;
  let at = 0;
  while (at < actual.length && actual[at] === expected[at]) at++;
  assert.fail(`${what} differs at byte ${at}: ${actual.length} bytes, and ${expected.length} expected`);
}

/**
 * A stand-alone player of the folder `music`, scanned, with a virtual DAC. `dac` holds the DAC's options, `output`
 * further lines of its block, and `settings` further lines of the configuration. `prepare` gets the DAC before the start.
 */
export async function playerWithDac(
  scope,
  music,
  { dac: dacOptions, output = [], settings = [], prepare, ...options } = {},
) {
  const dac = virtualDac(scope, dacOptions);
  prepare?.(dac);
  const config = [`music_directory "${music}"`, dac.output(...output), ...settings];
  const player = await startMoonlet(scope, config, { ...options, env: { ...dac.env, ...options.env } });
  const { client } = player;
  await client.untilStatus((status) => !status.updating_db);

  async function play(...songs) {
    for (const song of songs) await client.send("add", song);
    await client.send("play");
  }
  /** Waits for the end of play, and gives all that the DAC has played. */
  async function finished() {
    await client.untilStatus((status) => status.state === "stop");
    await dac.untilClosed();
    return dac.played();
  }
  return { ...player, dac, play, finished, playThrough: (...songs) => play(...songs).then(finished) };
}
