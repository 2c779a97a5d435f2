import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { proxyBlock } from "../library/players.js";
import { writeSilence } from "../player/player.js";
import { fileScope } from "../rig/file-scope.js";
import { nullOutput, startMoonlet } from "../rig/moonlet.js";
import { startMpd } from "../rig/mpd.js";
import { startRelay } from "../rig/relay.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";

const names = (album) => Array.from({ length: 12 }, (_, track) => `${album}${track}`);
const [albumA, albumB] = ["a", "b"].map((album) => names(album).map((name) => `${name}.flac`));
const music = writeSilence(scratchFolder(fileScope), [...names("a"), ...names("b")], 30);
const server = await startMpd(fileScope, music);

const listOf = (...commands) => ["command_list_begin", ...commands, "command_list_end"].join("\n");
const adds = (songs) => songs.map((song) => `add ${song}`);
const replaceWith = (songs) => listOf("clear", ...adds(songs), "play");

/** A satellite without a mirror, so that each `add` waits for the upstream. */
async function startRoom(scope, ...settings) {
  const relay = await startRelay(scope, server.port);
  const database = proxyBlock(relay.port, 'mirror "no"');
  const player = await startMoonlet(scope, [`music_directory "${music}"`, database, nullOutput, ...settings]);
  return { ...player, relay, first: await player.connect(), second: await player.connect() };
}

/** Sends `text`, and gives its pending reply once the player has received it. */
async function begin(client, text) {
  const pong = client.exchange(`ping\n${text}`);
  const reply = client.nextReply().then(String);
  await pong;
  return { reply };
}

test("lists and single edits that arrive while a list waits for the upstream follow it in order", async (t) => {
  const { relay, client, first, second, connect } = await startRoom(t, 'playlists_on_server "yes"');
  const delayed = relay.delayReply(/a5\.flac/);
  const replies = [first.exchange(replaceWith(albumA))];
  const release = await delayed;
  for (const [sender, text] of [
    [await connect(), "save between"],
    [second, replaceWith(albumB)],
    [await connect(), "delete 11"],
  ])
    replies.push((await begin(sender, text)).reply);
  assert.deepEqual(await client.queue(), albumA.slice(0, 5));
  release();
  assert.deepEqual(await Promise.all(replies), Array(4).fill("OK\n"));
  assert.equal(readFileSync(join(server.playlists, "between.m3u"), "utf8"), `${albumA.join("\n")}\n`);
  assert.deepEqual(await client.queue(), albumB.slice(0, 11));
});

test("a list waits for an edit that is under way, and other single edits do not", async (t) => {
  const { relay, client, first, second } = await startRoom(t);
  const delayed = relay.delayReply(/a0\.flac/);
  const added = first.exchange("add a0.flac");
  const release = await delayed;
  await client.send("repeat", 1);
  const { reply } = await begin(second, replaceWith(albumB));
  release();
  await Promise.all([added, reply]);
  assert.deepEqual(await client.queue(), albumB);
});

test("reads, sound and the pause button go on while a list waits, and it is finished though its client has left", async (t) => {
  const { relay, client, first, second } = await startRoom(t);
  await client.exchange(replaceWith(["b0.flac"]));
  const delayed = relay.delayReply(/a5\.flac/);
  first.socket.write(`${listOf(...adds(albumA))}\n`);
  const release = await delayed;
  first.socket.resetAndDestroy();
  const { reply } = await begin(second, "add b1.flac");

  const { elapsed } = await client.status();
  await client.untilStatus((status) => Number(status.elapsed) > Number(elapsed) + 0.2);
  assert.match(await client.exchange(listOf("status", "currentsong")), /^file: b0/m);
  await client.send("pause", 1);
  assert.equal((await client.status()).state, "pause");
  release();
  await reply;
  assert.deepEqual(await client.queue(), ["b0.flac", ...albumA, "b1.flac"]);
});

test("a list that fails lets the next edit in, and one that gives its own password is atomic too", async (t) => {
  const { relay, client, first, second } = await startRoom(t, 'password "word@read,add,control"');
  for (const other of [client, second]) await other.send("password", "word");
  const delayed = relay.delayReply(/a5\.flac/);
  const failed = first.exchange(listOf("password word", ...adds(albumA), "add nothing.flac", "clear"));
  const release = await delayed;
  const { reply } = await begin(second, "add b0.flac");
  release();
  assert.match(await failed, /^ACK \[50@13]/);
  await reply;
  assert.deepEqual(await client.queue(), [...albumA, "b0.flac"]);
});

for (const [outcome, limitKib] of [
  ["gets its replies later", 65_536],
  ["is dropped past max_output_buffer_size", 64],
]) {
  test(`a client that stops reading within a list holds up no edit, and ${outcome}`, async (t) => {
    const settings = [`max_output_buffer_size "${limitKib}"`, 'connection_timeout "3600"'];
    const { client, first, logged } = await startRoom(t, ...settings);
    const reads = 8000;
    first.socket.pause();
    const reply = first.exchange(listOf("add a0.flac", ...Array(reads).fill("commands"), "add a1.flac")).catch(String);
    await until(async () => (await client.queue()).length > 0, "the list to begin");
    await client.send("add", "b0.flac");
    assert.deepEqual(await client.queue(), ["a0.flac", "a1.flac", "b0.flac"]);
    first.socket.resume();
    if (limitKib > 64) return assert.equal((await reply).match(/^command: add$/gm).length, reads);
    assert.match(await reply, /closed/);
    await logged(/max_output_buffer_size/);
  });
}
