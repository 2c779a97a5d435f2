// No restart, however abrupt, brings back a level above the one that was last heard or asked for.
import assert from "node:assert/strict";
import { test } from "node:test";
import { outputNamed } from "../player/player.js";
import { virtualDac } from "../rig/dac.js";
import { virtualMixer } from "../rig/mixer.js";
import { startMoonlet } from "../rig/moonlet.js";
import { until } from "../rig/waiting.js";
import { safePlayer, softwareDb, WIDE } from "./safe-player.js";

const SOFTWARE = { mixer_type: "software" };
const volumeOf = async ({ client }) => (await client.untilStatus(({ volume }) => volume)).volume;

test("a software volume with no saved level starts at 30", async (t) => {
  const player = await safePlayer(t, WIDE, SOFTWARE);
  await player.play();
  await player.hearMore();
  assert.equal(await volumeOf(player), "30");
  assert.ok(Math.abs(player.loudestDb() - softwareDb(30)) < 0.1);
});

for (const mixer_type of ["software", "hardware"]) {
  test(`raising max_volume does not raise the volume that it had lowered (${mixer_type})`, async (t) => {
    const player = await safePlayer(t, WIDE, { mixer_type });
    await player.client.send("setvol", 100);
    await player.stop();
    // A card that is away cannot be turned down, and the level must come down all the same.
    player.mixer.unplug();
    await player.restart({ mixer_type, max_volume: 20 });
    await player.stop();
    player.mixer.plugIn();
    await player.restart({ mixer_type, max_volume: 90 });
    assert.equal(await volumeOf(player), "20");
  });
}

test("what was asked for above max_volume does not come back through replay gain by mixer", async (t) => {
  const settings = { ...SOFTWARE, replay_gain_handler: "mixer" };
  const player = await safePlayer(t, WIDE, { ...settings, max_volume: 20 });
  for (const command of ["setvol 100", "replay_gain_mode track"]) await player.client.send(command);
  await player.restart({ ...settings, max_volume: 90 });
  await player.play("tagged.flac");
  await player.hearMore();
  assert.equal(await volumeOf(player), "20");
});

test("a new player that is killed at its first sound does not return at full level on a DAC without a control", async (t) => {
  const player = await safePlayer(t, WIDE, { start_volume: 30 });
  await player.play();
  await player.dac.untilPlayed(1);
  await player.stop("SIGKILL");
  const since = player.dac.playedBytes();
  virtualMixer(t, player.dac, { device: "fixed", name: "Mic", ...WIDE, directions: ["Capture"] });
  await player.restart({ start_volume: 30, mixer_device: "fixed" });
  await player.play();
  assert.match((await player.untilRefused()).error, /volume at 30/);
  assert.equal(player.dac.playedBytes(), since);
});

test("a lower volume is saved by the time that it is answered", async (t) => {
  const player = await safePlayer(t, WIDE, SOFTWARE);
  await player.client.send("setvol", 90);
  await player.restart(SOFTWARE);
  await player.client.send("setvol", 10);
  await player.stop("SIGKILL");
  await player.restart(SOFTWARE);
  assert.equal(await volumeOf(player), "10");
});

test("an output that was off while the volume went down comes on no louder, after a kill too", async (t) => {
  const dac = virtualDac(t);
  const mixer = virtualMixer(t, dac, WIDE);
  const config = [dac.output('mixer_device "knob"', 'enabled "no"'), outputNamed("other", "software")];
  const first = await startMoonlet(t, config, { env: dac.env });
  await first.client.send("setvol", 10);
  await first.stop("SIGKILL");
  const { client } = await startMoonlet(t, config, { env: dac.env, home: first.home });
  await client.send("enableoutput", 0);
  await until(() => mixer.db() < -50);
  assert.equal((await client.status()).volume, "10");
});
