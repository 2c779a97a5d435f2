import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { virtualDac } from "../rig/dac.js";
import { noise, writeSong } from "../rig/fixtures.js";
import { scratchFolder } from "../rig/scope.js";
import { outputNamed, run, startPlayer, writeSilence } from "./player.js";

test("two partitions play their own songs to two DACs at once", async (t) => {
  const music = scratchFolder(t);
  const sounds = [44_100, 48_000].map((rate) => writeSong(join(music, `${rate}.flac`), noise({ rate, seconds: 1 })));
  const hall = virtualDac(t, { name: "hall" });
  const den = virtualDac(t, { name: "den", beside: hall });
  const config = [hall.output(), den.output(), 'partition {\n name "den"\n}'];
  const { client } = await startPlayer(t, music, config, { env: hall.env });
  await run(client, "add 44100.flac", "partition den", "moveoutput den", "add 48000.flac", "play");
  await run(client, "partition default", "play");
  for (const [index, dac] of [hall, den].entries()) {
    await dac.untilClosed();
    assert.ok(dac.played().subarray(0, sounds[index].data.length).equals(sounds[index].data));
  }
  assert.deepEqual(await client.values("plugin", "outputs"), ["alsa", "dummy"]);
});

test("a partition has its own volume, events and channels", async (t) => {
  const player = await startPlayer(t, scratchFolder(t), [outputNamed("hall"), outputNamed("den")]);
  const [hall, den] = [player.client, await player.connect()];
  await run(den, "newpartition den", "partition den", "moveoutput den");
  await hall.exchange("idle\nnoidle");
  await run(den, "setvol 20", "repeat 1", "subscribe den");
  // The end of the scan is everybody's news, and may come late.
  assert.equal(await hall.exchange("idle playlist player mixer output options subscription\nnoidle"), "OK\n");
  assert.deepEqual([(await hall.status()).volume, (await den.status()).volume], ["100", "20"]);
  await assert.rejects(hall.send("sendmessage", "den", "hello"), /nobody is subscribed/);
  await assert.rejects(hall.send("delpartition", "den"), /still has clients/);
});

test("a queue of nothing but broken songs comes to a stop, even under repeat", async (t) => {
  const music = writeSilence(scratchFolder(t), ["a", "b"], 1);
  const { client } = await startPlayer(t, music);
  await run(client, 'add ""', "repeat 1");
  for (const name of ["a", "b"]) writeFileSync(join(music, `${name}.flac`), "broken");
  for (const single of [0, 1]) {
    await run(client, `single ${single}`, "play 0");
    assert.match((await client.untilStatus(({ state }) => state === "stop")).error, /b\.flac/);
  }
});
