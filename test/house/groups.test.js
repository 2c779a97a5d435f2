import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { test } from "node:test";
import { startLan } from "../rig/avahi.js";
import { fileScope } from "../rig/file-scope.js";
import { assertSameBytes } from "../rig/playing.js";
import { until } from "../rig/waiting.js";
import { enginesOf, missingFrom, peakOf, spreadMs, startRoom, untilHeard, untilPlaying, writeMusic } from "./house.js";

const music = writeMusic(fileScope, {
  long: { seconds: 100 },
  first: { seconds: 3 },
  high: { seconds: 1, rate: 96_000, bits: 24 },
  last: { seconds: 2 },
  own: { seconds: 1, rate: 96_000 },
});
const long = music.long.data;

async function house(t, options) {
  const lan = startLan(t);
  return Promise.all(Object.entries(options).map(([name, more]) => startRoom(t, lan, name, music.folder, more)));
}

test("three rooms play in step, one over a bad link, and each has its own music back afterwards", async (t) => {
  const rooms = await house(t, { Lounge: {}, 'Küche "2"': {}, Attic: { link: [40, 1, 20] } });
  const [lounge, kitchen] = rooms;
  await kitchen.client.send("add", "own.flac");
  await lounge.idOf("Attic");
  assert.match(await lounge.mpc("outputs"), /\(Attic\) is disabled/);
  assert.deepEqual(enginesOf(lounge), {});
  await lounge.mpc("enable", "Attic");
  await lounge.enable('Küche "2"');
  await lounge.play("long.flac");

  // Snapcast needs some seconds to learn each link's delay.
  let seconds = 2;
  await until(
    async () => {
      await Promise.all(rooms.map(({ dac }) => untilHeard(dac, long, seconds)));
      return spreadMs(rooms, long, seconds++) < 1;
    },
    "the rooms to be within 1 ms",
    80_000,
  );
  assert.deepEqual(await kitchen.client.values("Title", "currentsong"), ["long"]);
  assert.equal((await kitchen.client.status()).lent_to, "Lounge");
  for (const { client } of rooms)
    assert.match(await client.exchange("outputs"), /must stay in step[^]*path_bit_perfect=0/);

  await lounge.disable("Attic");
  await lounge.disable('Küche "2"');
  await until(() => rooms.every((room) => Object.keys(enginesOf(room)).length === 0));
  await untilPlaying(lounge.dac, long);
  assert.match(await lounge.client.exchange("outputs"), /path_bit_perfect=1/);
  const from = kitchen.dac.playedBytes();
  await kitchen.client.send("play");
  assertSameBytes((await kitchen.finished()).subarray(from), music.own.data);
});

test("nothing is lost at a change of format, or as a group begins and ends", async (t) => {
  const [lounge, kitchen] = await house(t, { Lounge: {}, Kitchen: {} });
  await lounge.idOf("Kitchen");
  await lounge.play("first.flac", "high.flac", "last.flac", "long.flac");
  await untilHeard(lounge.dac, music.first.data, 0.3);
  await lounge.enable("Kitchen");
  await untilHeard(kitchen.dac, long, 1);
  await lounge.disable("Kitchen");
  await untilHeard(lounge.dac, long, 5);
  assert.deepEqual(missingFrom(lounge.dac, music.first.data, 0, 3), []);
  assert.deepEqual(missingFrom(lounge.dac, long, 0, 5), []);
  assert.deepEqual(missingFrom(kitchen.dac, music.first.data, 2.5, 3), []);
  assert.deepEqual(missingFrom(kitchen.dac, music.last.data, 0, 2), []);
  assert.deepEqual([...new Set(kitchen.dac.formats())], ["S16_LE:44100:2"]);
});

test("a room that loses its link or its engine rejoins, and is free when the leader vanishes", async (t) => {
  const [lounge, kitchen] = await house(t, { Lounge: {}, Kitchen: {} });
  await lounge.enable("Kitchen");
  await lounge.play("long.flac");
  await untilPlaying(kitchen.dac, long);

  kitchen.host.isolate();
  await until(() => !enginesOf(kitchen).snapclient, "the room to be free");
  await untilPlaying(lounge.dac, long);
  kitchen.host.rejoin();
  await untilPlaying(kitchen.dac, long);

  for (const [room, engine] of [
    [kitchen, "snapclient"],
    [lounge, "snapserver"],
  ]) {
    const id = enginesOf(room)[engine];
    process.kill(id, "SIGKILL");
    await until(() => (enginesOf(room)[engine] ?? id) !== id);
    await untilHeard(kitchen.dac, long, Math.ceil((await lounge.client.status()).elapsed) + 4);
  }

  const engines = Object.values(enginesOf(lounge));
  lounge.host.isolate();
  await lounge.stop("SIGKILL");
  await kitchen.client.untilStatus((status) => !status.lent_to);
  await until(() => engines.every((id) => !existsSync(`/proc/${id}/exe`)), "the engines to end with the daemon");
});

test("each room has its volume, bound by its own maximum, and play leaves the group", async (t) => {
  const software = ['mixer_type "software"', 'start_volume "60"'];
  const [lounge, kitchen] = await house(t, {
    Lounge: { output: software },
    Kitchen: { output: [...software, 'max_volume "40"'] },
  });
  const volumes = () => lounge.client.values("volume", "rooms");
  await lounge.enable("Kitchen");
  assert.deepEqual(await volumes(), ["60", "40"]);
  await lounge.client.send("roomvolume", "Kitchen", 100);
  await until(async () => (await volumes())[1] === "40");
  await lounge.play("long.flac");
  await until(() => peakOf(kitchen.dac.played(), Int32Array) > 0);
  await lounge.client.send("setvol", 30);
  await kitchen.client.untilStatus(({ volume }) => volume === "20");
  assert.deepEqual(await volumes(), ["30", "20"]);

  const gainAt = (percent) => Math.expm1(percent / 25) / Math.expm1(4);
  await until(() => peakOf(kitchen.dac.played().subarray(-40_000), Int32Array) <= gainAt(20) * 1.001);
  assert.ok(peakOf(kitchen.dac.played(), Int32Array) <= gainAt(40) * 1.001);

  await kitchen.play("long.flac");
  await until(async () => !(await lounge.outputOf("Kitchen")).isEnabled);
  await kitchen.client.untilStatus(({ state, error, elapsed }) => state === "play" && !error && elapsed > 0.2);
});
