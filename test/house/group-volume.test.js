// No room of a group gets louder than was asked for. Each is judged by the peak of what its DAC has played.
import assert from "node:assert/strict";
import { join } from "node:path";
import { describe, test } from "node:test";
import { promisify } from "node:util";
import RendererClient from "upnp-mediarenderer-client";
import { startLan } from "../rig/avahi.js";
import { fileScope } from "../rig/file-scope.js";
import { tone, writeSong } from "../rig/fixtures.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { peakOf, startRoom } from "./house.js";

const music = scratchFolder(fileScope);
writeSong(join(music, "loud.flac"), tone({ seconds: 60, level: 1 }));

const gainAt = (percent) => Math.expm1(percent / 25) / Math.expm1(4);
const loudest = ({ dac }, from = 0) => peakOf(dac.played().subarray(from), Int32Array);
const lately = (room) => loudest(room, -16_000);
const untilAt = (room, percent) =>
  until(
    () => Math.abs(lately(room) - gainAt(percent)) <= gainAt(percent) * 0.01,
    () => `a volume of ${percent}; the peak is ${lately(room)}`,
  );
const assertNeverAbove = (room, percent) => assert.ok(loudest(room) <= gainAt(percent) * 1.001);

/** A room without a volume has a fixed level. */
function house(t, volumes, settings) {
  const lan = startLan(t);
  const start = ([name, volume]) => {
    const output = volume === undefined ? [] : ['mixer_type "software"', `start_volume "${volume}"`];
    return startRoom(t, lan, name, music, { output, settings, dac: { formats: "S32_LE" } });
  };
  return Promise.all(Object.entries(volumes).map(start));
}

describe("rooms", { concurrency: 2 }, () => {
  test("at 60 and 10 keep their balance through 0, 2, small steps and UPnP's mute", async (t) => {
    const [lounge, kitchen] = await house(t, { Lounge: 60, Kitchen: 10 }, ['upnp_renderer "yes"']);
    const untilBoth = (one, other) => Promise.all([untilAt(lounge, one), untilAt(kitchen, other)]);
    const point = new RendererClient(`http://${lounge.host.address}:49494/description`);
    const setMute = (DesiredMute) =>
      promisify(point.callAction).call(point, "RenderingControl", "SetMute", {
        InstanceID: 0,
        Channel: "Master",
        DesiredMute,
      });
    await lounge.enable("Kitchen");
    await lounge.play("loud.flac");
    await untilBoth(60, 10);
    for (const low of [0, 2]) {
      await lounge.client.send("setvol", low);
      await untilBoth(low, 0);
      await lounge.client.send("setvol", 60);
      await untilBoth(60, 10);
    }
    for (let step = 0; step < 30; step++) await lounge.client.send("volume", -1);
    await untilBoth(30, 5);
    for (let step = 0; step < 30; step++) await lounge.client.send("volume", 1);
    await untilBoth(60, 10);

    await setMute(1);
    await untilBoth(0, 0);
    for (const { client } of [lounge, kitchen]) assert.match(await client.exchange("outputs"), /the sound is muted/);
    await setMute(0);
    await untilBoth(60, 10);

    // A room's own mute outlasts the group's.
    await kitchen.client.send("mute", 1);
    await setMute(1);
    await untilBoth(0, 0);
    await setMute(0);
    await untilBoth(60, 0);
    assert.deepEqual(await lounge.client.values("mute", "rooms"), ["1"]);
    assertNeverAbove(lounge, 60);
    assertNeverAbove(kitchen, 10);

    await lounge.client.send("disableoutput", 0);
    await lounge.client.send("setvol", 5);
    const from = lounge.dac.playedBytes();
    await lounge.client.send("enableoutput", 0);
    await untilAt(lounge, 5);
    assert.ok(loudest(lounge, from) <= gainAt(5) * 1.001, "the leader's own DAC comes back no louder than the group");
  });

  test("that are ticked play no louder than the group, and fade with its sleep timer", async (t) => {
    const rooms = await house(t, { Lounge: 20, Kitchen: 100, Attic: undefined });
    const [lounge, kitchen, attic] = rooms;
    await lounge.play("loud.flac");
    await assert.rejects(lounge.enable("Attic"), /"Attic": it has a fixed level/);
    await lounge.enable("Kitchen");
    await untilAt(kitchen, 20);
    assert.equal(attic.dac.playedBytes(), 0);
    await lounge.client.send("roomallow", "Attic");
    await lounge.enable("Attic");
    await untilAt(attic, 100);

    const levels = [20, 20, 100].map(gainAt);
    await lounge.client.send("sleeptimer", 2);
    const fadedAt = await Promise.all(
      rooms.map(async (room, at) => {
        await until(() => lately(room) < levels[at] * 0.1, "the fade");
        const from = room.dac.playedBytes();
        assert.ok(lately(room) > 0, "it fades, and does not just stop");
        return from;
      }),
    );
    const { volume } = await lounge.client.untilStatus(({ state, sleep_timer }) => state === "pause" && !sleep_timer);
    await Promise.all(rooms.map((room) => untilAt(room, 0)));
    for (const [at, room] of rooms.entries()) assert.ok(loudest(room, fadedAt[at]) < levels[at] * 0.1);
    assert.equal(volume, "20");
    assertNeverAbove(kitchen, 20);
  });

  test("that get the music take its volume, its mute and its sleep timer", async (t) => {
    const [lounge, kitchen, attic] = await house(t, { Lounge: 20, Kitchen: 100, Attic: undefined });
    await Promise.all([lounge.idOf("Kitchen"), lounge.idOf("Attic"), kitchen.idOf("Lounge")]);
    await lounge.play("loud.flac");
    await assert.rejects(lounge.client.send("roommove", "Attic"), /has a fixed level/);
    assert.equal(attic.dac.playedBytes(), 0);
    await lounge.client.send("sleeptimer", 600);
    await lounge.client.send("roommove", "Kitchen");
    await untilAt(kitchen, 20);
    assertNeverAbove(kitchen, 20);
    assert.ok((await kitchen.client.status()).sleep_timer > 500);
    assert.equal((await lounge.client.status()).sleep_timer, undefined);

    await kitchen.client.send("mute", 1);
    await kitchen.client.send("sleeptimer", "song");
    const from = lounge.dac.playedBytes();
    await kitchen.client.send("roommove", "Lounge");
    await lounge.dac.untilPlayed(from + 40_000);
    assert.equal(loudest(lounge, from), 0);
    assert.equal((await lounge.client.status()).sleep_after_song, "1");

    await lounge.client.send("setvol", 10);
    await lounge.client.send("mute", 0);
    await lounge.client.send("sleeptimer", 300);
    const undoneAt = kitchen.dac.playedBytes();
    await kitchen.client.send("roomundo");
    await untilAt(kitchen, 10);
    assert.ok(loudest(kitchen, undoneAt) <= gainAt(10) * 1.001);
    assert.ok((await kitchen.client.status()).sleep_timer > 200);
    assert.equal((await lounge.client.status()).sleep_timer, undefined);
  });
});
