// Preferences that change while rooms play together.
import assert from "node:assert/strict";
import { test } from "node:test";
import { startLan } from "../rig/avahi.js";
import { until } from "../rig/waiting.js";
import { startRoom, untilPlaying, writeMusic } from "./house.js";

async function save({ host }, choices) {
  const request = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(choices) };
  const reply = await fetch(`http://${host.address}:6680/api/settings`, request);
  assert.equal(reply.status, 200, await reply.text());
}

test("a group outlasts new names for its rooms, and the leader plays on alone when rooms are turned off", async (t) => {
  const lan = startLan(t);
  const music = writeMusic(t, { song: { seconds: 90 } });
  const settings = ['setup_page "yes"'];
  const [lounge, kitchen] = await Promise.all(
    ["Lounge", "Kitchen"].map((name) => startRoom(t, lan, name, music.folder, { settings })),
  );
  await lounge.play("song.flac");
  await lounge.enable("Kitchen");
  await untilPlaying(kitchen.dac, music.song.data);
  const closings = () => [lounge, kitchen].map(({ dac }) => dac.count("close"));
  const before = closings();

  await save(kitchen, { name: "Galley" });
  await save(lounge, { name: "Salon" });
  const roomsOf = async ({ client }) => (await client.send("rooms")).map(([, value]) => value).join(" ");
  await until(async () => (await roomsOf(lounge)) === "Salon here Galley grouped", "the leader to know both names");
  await until(async () => (await roomsOf(kitchen)).startsWith("Salon Galley here"), "the follower to know both names");
  await untilPlaying(kitchen.dac, music.song.data);
  assert.deepEqual(closings(), before);

  await save(lounge, { rooms: "no" });
  await kitchen.client.untilStatus((status) => !status.lent_to);
  await untilPlaying(lounge.dac, music.song.data);
  assert.deepEqual(await lounge.client.values("outputname", "outputs"), ["dac"]);
});
