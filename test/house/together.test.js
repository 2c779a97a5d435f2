// Rooms that are changed at the same moment, and changes that are asked of a room which does not lead.
import assert from "node:assert/strict";
import { test } from "node:test";
import { startLan } from "../rig/avahi.js";
import { fileScope } from "../rig/file-scope.js";
import { until } from "../rig/waiting.js";
import { startRoom, untilPlaying, writeMusic } from "./house.js";

const music = writeMusic(fileScope, { long: { seconds: 90 }, own: { seconds: 30 }, other: { seconds: 1 } });
const long = music.long.data;
const lan = startLan(fileScope);
const names = ["Attic", "Kitchen", "Lounge"];
const rooms = await Promise.all(names.map((name) => startRoom(fileScope, lan, name, music.folder)));
const [attic, kitchen, lounge] = rooms;
for (const [at, room] of rooms.entries())
  for (const name of names.filter((_, other) => other !== at)) await room.idOf(name);

const leaderOf = async ({ client }) => (await client.values("leader", "rooms"))[0];
const undoable = async ({ client }, field) => (await client.values(field, "rooms"))[0];

async function endGroups() {
  for (const { client } of rooms) await client.send("roomleave");
  await until(async () => (await Promise.all(rooms.map(leaderOf))).every((leader) => leader === undefined));
}

test("of two idle rooms that tick each other at once, the first by name leads", async () => {
  await Promise.all([attic.enable("Kitchen"), kitchen.enable("Attic")]);
  await until(async () => (await leaderOf(kitchen)) === "Attic");
  assert.equal(await leaderOf(attic), undefined);
  await endGroups();
});

test("rooms that tick each other in a ring do not wait for each other", async () => {
  await Promise.allSettled([attic.enable("Kitchen"), kitchen.enable("Lounge"), lounge.enable("Attic")]);
  assert.ok((await Promise.all(rooms.map(leaderOf))).some(Boolean));
  await endGroups();
});

test("two rooms with admin passwords can tick each other at once", async (t) => {
  const locked = { settings: ['admin_password "boss"'] };
  const [den, study] = await Promise.all(["Den", "Study"].map((name) => startRoom(t, lan, name, music.folder, locked)));
  await Promise.all([den.idOf("Study"), study.idOf("Den")]);
  for (const { client } of [den, study]) await client.send("password", "boss");
  await Promise.all([den.enable("Study"), study.enable("Den")]);
  await until(async () => (await leaderOf(study)) === "Den");
});

test("of two rooms that tick each other at once, the one that plays leads", async () => {
  await kitchen.client.send("add", "own.flac");
  await kitchen.client.send("cue", 0, 5);
  await lounge.play("long.flac");
  await Promise.all([lounge.enable("Kitchen"), kitchen.enable("Lounge")]);
  assert.deepEqual([await leaderOf(kitchen), await leaderOf(lounge)], ["Lounge", undefined]);
  await untilPlaying(kitchen.dac, long);
});

test("a room that leaves and rejoins at once plays", async () => {
  await kitchen.client.send("roomleave");
  await lounge.enable("Kitchen");
  assert.equal(await leaderOf(kitchen), "Lounge");
  await kitchen.client.send("roomleave");
  await kitchen.client.send("roomjoin", "Lounge");
  assert.equal(await leaderOf(kitchen), "Lounge");
  await untilPlaying(kitchen.dac, long);
});

test("a room that is enabled in a follower, or joins one, plays with its leader", async () => {
  await kitchen.enable("Lounge");
  await kitchen.enable("Attic");
  assert.deepEqual(await Promise.all(rooms.map(leaderOf)), ["Lounge", "Lounge", undefined]);
  await attic.client.send("roomleave");
  await attic.client.send("roomjoin", "Kitchen");
  assert.deepEqual(await Promise.all(rooms.map(leaderOf)), ["Lounge", "Lounge", undefined]);
  await untilPlaying(attic.dac, long);
  await endGroups();
});

test("a move is undone in both rooms, also after a second one", async () => {
  const { client } = kitchen;
  await client.send("add", "other.flac");
  await client.send("prio", 7, 1);
  await client.send("repeat", 1);
  await client.send("crossfade", 3);
  await client.send("cue", 0, 5);
  const describe = async () => {
    const { state, song, elapsed, repeat, xfade } = await client.status();
    return [await client.queue(), await client.values("Prio", "playlistinfo"), state, song, elapsed, repeat, xfade];
  };
  const before = await describe();
  await lounge.client.send("roommove", "Kitchen");
  await lounge.client.send("roommove", "Kitchen");
  assert.deepEqual([await undoable(lounge, "moved_to"), await undoable(kitchen, "moved_from")], ["Kitchen", "Lounge"]);
  await client.send("seekcur", 70);
  await client.send("play");

  await lounge.client.send("roomundo");
  assert.deepEqual(await describe(), before);
  const { state, elapsed } = await lounge.client.status();
  assert.ok(state === "play" && elapsed >= 70, `${state} at ${elapsed}`);
  await untilPlaying(lounge.dac, long);
  await assert.rejects(lounge.client.send("roomundo"), /no move to undo/);
});

test("an undo never drops songs that were added after the move", async () => {
  await lounge.client.send("seekcur", 0);
  await lounge.client.send("roommove", "Kitchen");
  await kitchen.client.send("add", "other.flac");
  await assert.rejects(lounge.client.send("roomundo"), /can no longer be undone/);
  await assert.rejects(kitchen.client.send("moverestore"), /can no longer be undone/);
  assert.deepEqual(await kitchen.client.queue(), ["long.flac", "other.flac"]);
});
