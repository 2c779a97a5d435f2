// Preferences that change while rooms play together.
import assert from "node:assert/strict";
import { test } from "node:test";
import { startLan } from "../rig/avahi.js";
import { until } from "../rig/waiting.js";
import { saveOnPage, startRoom, untilPlaying, writeMusic } from "./house.js";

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

  await saveOnPage(kitchen, { name: "Galley" });
  await saveOnPage(lounge, { name: "Salon" });
  async function roomsOf({ client }) {
    const pairs = await client.send("rooms");
    return pairs.flatMap(([name, value]) => (["leader", "room", "state"].includes(name) ? value : [])).join(" ");
  }
  await until(async () => (await roomsOf(lounge)) === "Salon here Galley grouped", "the leader to know both names");
  await until(async () => (await roomsOf(kitchen)).startsWith("Salon Galley here"), "the follower to know both names");
  await untilPlaying(kitchen.dac, music.song.data);
  assert.deepEqual(closings(), before);

  await saveOnPage(lounge, { rooms: "no" });
  await kitchen.client.untilStatus((status) => !status.lent_to);
  await untilPlaying(lounge.dac, music.song.data);
  assert.deepEqual(await lounge.client.values("outputname", "outputs"), ["dac"]);
});
