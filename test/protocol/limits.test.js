import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { startPlayer, writeSilence } from "../player/player.js";
import { fileScope } from "../rig/file-scope.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";

const music = writeSilence(scratchFolder(fileScope), ["a", "b", "c"], 1);
const listOf = (command, count) => `command_list_begin\n${`${command}\n`.repeat(count)}command_list_end`;
const anonymousMb = ({ pid }) => /RssAnon:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1] / 1024;

test("connections, command lists and the queue have their limits", async (t) => {
  const player = await startPlayer(t, music, [
    'max_connections "3"',
    'max_command_list_size "1"',
    'max_playlist_length "4"',
  ]);
  // The rig's probe of the port may hold a place for a moment.
  const takePlace = () => until(() => player.connect().catch(() => false), "a place for a new client");
  const [second] = [await takePlace(), await takePlace()];
  await assert.rejects(player.connect(), /closed/);
  await player.logged(/max_connections/);

  assert.equal(await second.exchange(listOf("ping", 200)), "OK\n");
  await assert.rejects(second.exchange(listOf("ping", 210)), /closed/);
  await player.logged(/max_command_list_size/);
  await takePlace();

  await player.client.send("add", "");
  assert.equal(await player.client.exchange('add ""'), "ACK [51@0] {add} Playlist is too large\n");
  assert.deepEqual(await player.client.queue(), ["a.flac", "b.flac", "c.flac", "a.flac"]);
});

test("a silent client and one that does not read are timed out, but not an idle one", async (t) => {
  const player = await startPlayer(t, music, ['connection_timeout "2"']);
  const [idler, stuck] = [await player.connect(), await player.connect()];
  const news = idler.exchange("idle subscription\nnoidle\nidle options").then(() => idler.nextReply());
  await stuck.send("subscribe", "stuck");
  stuck.socket.pause();
  stuck.socket.write(`${listOf("commands", 100_000)}\n`);
  await once((await player.connect()).socket, "close");

  const client = await player.connect();
  await until(async () => (await client.send("channels")).length === 0, "the stuck client to be dropped");
  await client.send("repeat", 1);
  assert.equal(String(await news), "changed: options\nOK\n");
});

test("clients that ask for gigabytes and read nothing cost little and hold nobody up", async (t) => {
  const player = await startPlayer(t, music);
  await player.client.exchange(listOf('add ""', 1000));
  const before = anonymousMb(player);
  for (const request of [
    listOf("playlistinfo", 50_000),
    "playlistinfo\n".repeat(2_000_000),
    "status\n".repeat(4_000_000),
  ]) {
    const { socket } = await player.connect();
    socket.pause();
    socket.write(`${request}\n`);
  }
  for (let round = 0; round < 100; round++) assert.equal((await player.client.status()).playlistlength, "3000");
  assert.ok(anonymousMb(player) - before < 60, `it grew by ${anonymousMb(player) - before} MB`);
});

test("a slow reader gets the whole queue as it was when it asked", async (t) => {
  const player = await startPlayer(t, music);
  const url = `http://127.0.0.1:1/${"x".repeat(4000)}`;
  for (let round = 0; round < 8; round++) await player.client.exchange(listOf(`add ${url}`, 500));
  const slow = await player.connect();
  const reply = slow.queue();
  await once(slow.socket, "data");
  slow.socket.pause();
  await player.client.send("clear");
  slow.socket.resume();
  assert.equal((await reply).length, 4000);
});
