import assert from "node:assert/strict";
import { test } from "node:test";
import { fromDop } from "../rig/dsd.js";
import { virtualMixer } from "../rig/mixer.js";
import { until } from "../rig/waiting.js";
import { dsd, safePlayer, softwareDb, WIDE } from "./safe-player.js";

const SOFTWARE = { mixer_type: "software" };
const MICROPHONE = { name: "Mic", ...WIDE, directions: ["Playback", "Capture"] };

/** No louder than the limit, and not far below it either. */
function assertAt(db, limit, slack = 2) {
  assert.ok(db <= limit + 0.05 && db > limit - slack, `${db} dB, for a limit of ${limit} dB`);
}

test("a DAC that forgets its level gets it back before the first frame, in play and at a start", async (t) => {
  const player = await safePlayer(t, { ...WIDE, writeMs: 60 });
  const { mixer } = player;
  await player.client.send("setvol", 20);
  const asked = mixer.db();
  await player.play();
  await player.hearMore();
  mixer.powerOff();
  await player.client.untilStatus((status) => status.error);
  mixer.powerOn();
  await player.hearMore();

  await player.stop();
  mixer.powerOff();
  await player.restart();
  mixer.powerOn();
  await player.hearMore();
  assertAt(player.loudestDb(), asked);
  assert.equal((await player.client.status()).volume, "20");
});

test("play waits for a control that appears after its DAC, and pauses if it stays away", async (t) => {
  const player = await safePlayer(t);
  await player.client.send("setvol", 20);
  const asked = player.mixer.db();
  await player.play();
  await player.hearMore();
  player.mixer.unplug();
  await player.untilRefused();
  player.mixer.plugIn();
  await player.client.send("play");
  await player.hearMore();
  assertAt(player.loudestDb(), asked);
  await player.client.untilStatus((status) => !status.error);
});

test("another kind of volume control, or another DAC, is no louder", async (t) => {
  const player = await safePlayer(t, WIDE, SOFTWARE);
  await player.client.send("setvol", 20);
  await player.play();
  for (const settings of [{}, SOFTWARE, { name: "another" }]) {
    await player.hearMore();
    await player.stop();
    player.mixer.powerOff();
    player.mixer.powerOn();
    const since = player.dac.playedBytes();
    await player.restart(settings);
    await player.hearMore();
    assertAt(player.loudestDb(since), softwareDb(20), 10);
  }
});

for (const [what, settings] of [
  ["no mixer", { mixer_type: "none" }],
  ["a card that has only a microphone", {}],
]) {
  test(`with ${what}, play pauses and says why, until 100 is asked for`, async (t) => {
    const player = await safePlayer(t, MICROPHONE, SOFTWARE);
    await player.client.send("setvol", 20);
    await player.play();
    await player.hearMore();
    await player.restart(settings);
    assert.match((await player.untilRefused()).error, /volume at 20, as it has no volume control/);
    await player.restart(settings);
    await player.client.send("play");
    await player.untilRefused();
    assertAt(player.loudestDb(), softwareDb(20));

    for (const command of ["setvol 100", "play"]) await player.client.send(command);
    await player.hearMore();
    assertAt(player.loudestDb(), 0);
  });
}

test("under a software volume DSD plays as PCM, and at 100 untouched", async (t) => {
  const player = await safePlayer(t, WIDE, SOFTWARE);
  const { client, dac } = player;
  await client.send("setvol", 10);
  await player.play("loud.dsf");
  await player.hearMore();
  assert.match(String(await client.send("outputs")), /DSD.*because the software volume is below 100/i);
  assert.ok(player.loudestDb() <= softwareDb(10) + 3);

  const formatAfter = async (command, rate) => {
    await client.send(command);
    await until(() => dac.formats().at(-1) === `S32_LE:${rate}:2`);
    await player.hearMore();
    return dac.events().findLast(({ what }) => what.startsWith("format")).offset;
  };
  const untouched = await formatAfter("setvol 100", 176_400);
  assert.ok(dsd.data.includes(fromDop(dac.played().subarray(untouched, untouched + 16_000), "S32_LE").subarray(2000)));
  const scaled = await formatAfter("setvol 10", 352_800);
  assert.ok(player.loudestDb(scaled) <= softwareDb(10) + 3);
});

test("below 100 DSD plays as PCM under a card's control too, unless dsd_volume vouches for that control", async (t) => {
  const player = await safePlayer(t, WIDE, { start_volume: 30 });
  const { dac } = player;
  const untilRate = (rate) => until(() => dac.formats().at(-1) === `S32_LE:${rate}:2`).then(player.hearMore);
  const [dop, pcm] = [176_400, 352_800];
  await player.play("loud.dsf");
  await untilRate(pcm);
  assert.ok(!dac.formats().includes(`S32_LE:${dop}:2`));
  assert.match(String(await player.client.send("outputs")), /DSD.*because the volume is below 100/);
  await player.client.send("setvol", 100);
  await untilRate(dop);
  await player.client.send("setvol", 30);
  await untilRate(pcm);

  await player.restart({ dsd_volume: "yes" });
  await untilRate(dop);
  assert.equal((await player.client.status()).volume, "30");
});

for (const name of ["Speaker", "D50 III "]) {
  test(`a control named "${name}" is found, and the microphone is left alone`, async (t) => {
    const { client, mixer } = await safePlayer(t, { controls: [MICROPHONE, { name, ...WIDE }] });
    await client.send("setvol", 50);
    assert.deepEqual([mixer.control("Mic").db(), mixer.control(name).db()], [0, -18]);
  });
}

test("a DAC without a control is a fixed line output, whatever start_volume says", async (t) => {
  const player = await safePlayer(t, MICROPHONE, { start_volume: 30 });
  await player.play();
  await player.hearMore();
  assert.equal((await player.client.status()).volume, undefined);
  assert.match(String(await player.client.send("outputs")), /path_bit_perfect=1/);
});

test("100 is 0 dB on a control that goes higher, and a muted card is unmuted once its level is set", async (t) => {
  const jack = { ...WIDE, topDb: 4, muted: true };
  for (const [settings, db] of [
    [{}, 0],
    [{ start_volume: 50 }, -18],
  ]) {
    const player = await safePlayer(t, jack, settings);
    await player.play();
    await player.hearMore();
    assertAt(player.loudestDb(), db);
    assert.ok(player.mixer.history().every((entry) => entry.db <= db));
  }
});

for (const mixer_type of ["hardware", "software"]) {
  test(`start_volume holds until a level is saved, and nothing passes max_volume (${mixer_type})`, async (t) => {
    const settings = { mixer_type, start_volume: 30, max_volume: 50 };
    const player = await safePlayer(t, WIDE, settings);
    const untilVolume = (volume) => player.client.untilStatus((status) => status.volume === volume);
    await untilVolume("30");
    await player.play();
    for (const command of ["setvol 100", "volume +40"]) {
      await player.client.send(command);
      await untilVolume("50");
    }
    await player.restart(settings);
    await untilVolume("50");
    await player.hearMore();
    assertAt(player.loudestDb(), mixer_type === "software" ? softwareDb(50) : -18);
  });
}

test("a knob that is turned past max_volume is turned back", async (t) => {
  const { client, mixer } = await safePlayer(t, WIDE, { start_volume: 10, max_volume: 50 });
  await client.untilStatus((status) => status.volume === "10");
  mixer.turnTo(120);
  await client.untilStatus((status) => status.volume === "50");
  assert.ok(mixer.db() <= -18);
});

test("a level moves to a control with another range by its loudness", async (t) => {
  const player = await safePlayer(t);
  const narrow = virtualMixer(t, player.dac, { device: "narrow", steps: 50, stepDb: 1 });
  await player.client.send("setvol", 20);
  await player.restart({ mixer_device: "narrow" });
  await player.play();
  await player.hearMore();
  assertAt(player.loudestDb(0, narrow), player.mixer.db());
});
