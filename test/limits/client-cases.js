// The rows of "Clients and the queue".
import assert from "node:assert/strict";
import { allAreAnswered, allStall, listOf, MIB, startCapped, times, TUNE } from "./capped.js";

const LIST_BYTES = 2 * MIB;
const FULL = /^ACK \[51@\d+\] \{\w+\} Playlist is too large/;

/** As many of the line as a command list may hold. */
const fill = (line) => `${line}\n`.repeat(Math.floor(LIST_BYTES / (Buffer.byteLength(line) + 1)));
/** One character past Latin-1 doubles what a string takes. */
const wide = (length) => `ő${"x".repeat(length)}`;

/** Sends lists that the daemon may close. */
async function sitOnLists(t, line) {
  const player = await startCapped(t);
  const request = Buffer.from(`command_list_begin\n${fill(line)}`);
  for (const { socket } of await player.crowd()) socket.write(request);
  await player.logged(/holds memory that other clients need/);
  const ordinary = listOf(times(30_000, () => "clearerror"));
  assert.equal(await player.client.exchange(ordinary), "OK\n");
  await player.survived();
}

async function addUrls(client, count, length) {
  const line = `add http://127.0.0.1:1/${"x".repeat(length)}`;
  const lines = Math.min(count, Math.floor(LIST_BYTES / (line.length + 1)));
  for (let added = 0; added < count; added += lines) {
    const reply = await client.exchange(listOf(times(lines, () => line)));
    if (reply !== "OK\n") return reply;
  }
  return "OK\n";
}

export const clientCases = {
  "98 clients sit on command lists of tiny lines": (t) => sitOnLists(t, "ping"),
  "98 clients sit on command lists of long lines": (t) => sitOnLists(t, `password ${wide(8000)}`),

  async "98 command lists just inside the limit all run"(t) {
    const player = await startCapped(t);
    await allAreAnswered(
      await player.crowd(),
      `command_list_begin\n${fill(`binarylimit${" ".repeat(8000)}8192`)}command_list_end`,
    );
    await player.survived();
  },

  async "98 clients send requests behind a reply that they do not read"(t) {
    const player = await startCapped(t);
    const request = Buffer.from(`commands\n`.repeat(6000) + fill(`password ${wide(8000)}`).repeat(2));
    const crowd = await player.crowd();
    for (const { socket } of crowd) socket.pause().write(request);
    await player.dac.untilPlayed(player.dac.playedBytes() + 500_000);
    assert.equal(await player.client.exchange(listOf(times(30_000, () => "clearerror"))), "OK\n");
    await player.survived();
  },

  async "98 clients leave the replies of an editing list unread"(t) {
    const player = await startCapped(t);
    await addUrls(player.client, 250, 8000);
    const crowd = await player.crowd();
    await allStall(player, crowd, listOf(["repeat 1", ...times(5, () => "playlistinfo")]));
    await player.client.send("repeat", 1);
    await player.survived();
  },

  async "98 clients have 16 channels and 64 unread messages"(t) {
    const player = await startCapped(t);
    const crowd = await player.crowd();
    for (const [index, client] of crowd.entries()) {
      await client.exchange(
        listOf([`subscribe own${index}`, ...times(15, (n) => `subscribe ${index}.${n}${"c".repeat(8000)}`)]),
      );
    }
    for (const index of crowd.keys()) {
      const messages = listOf(times(8, () => `sendmessage own${index} ${wide(8000)}`));
      for (let round = 0; round < 8; round++) await player.client.exchange(messages);
    }
    assert.equal((await crowd[0].values("message", "readmessages")).length, 64);
    assert.ok((await crowd.at(-1).values("message", "readmessages")).length > 0);
    await allStall(player, crowd, "channels");
    await player.survived();
  },

  async "98 slow readers of a long queue leave room for one who reads"(t) {
    const player = await startCapped(t);
    await addUrls(player.client, 60_000, 200);
    const { playlistlength } = await player.client.status();
    await allStall(player, await player.crowd(), 'playlistsearch "(file != \\"\\")" sort Title');
    assert.equal((await player.client.queue()).length, Number(playlistlength));
    await player.survived();
  },

  async "slow readers do not keep one cleared queue after another in memory"(t) {
    const player = await startCapped(t);
    for (const reader of await player.crowd(8)) {
      await addUrls(player.client, 8000, 8000);
      await allStall(player, [reader], "playlistinfo");
      await player.client.send("delete", "1:");
    }
    await player.survived();
  },

  async "a queue of the longest URLs fills up"(t) {
    const player = await startCapped(t);
    assert.match(await addUrls(player.client, 200_000, 8000), FULL);
    await player.client.send("delete", "1:");
    await player.client.send("add", TUNE);
    await player.survived();
  },

  async "a queued URL does not keep the request that it came in"(t) {
    const player = await startCapped(t);
    const padding = times(250, () => `password ${wide(8000)}`);
    for (let round = 0; round < 200; round++)
      await player.client.exchange(listOf([`add http://127.0.0.1:1/${round}`, ...padding]));
    assert.equal((await player.client.status()).playlistlength, "201");
    await player.survived();
  },

  async "tags added to queue entries fill the queue up"(t) {
    const player = await startCapped(t);
    await addUrls(player.client, 2000, 10);
    let reply = "OK\n";
    for (let id = 2; id < 2000 && reply === "OK\n"; id++) {
      reply = await player.client.exchange(listOf(times(20, () => `addtagid ${id} Comment ${wide(8000)}`)));
    }
    assert.match(reply, FULL);
    await player.survived();

    const { playlistlength } = await player.client.status();
    await player.stop();
    const restarted = await startCapped(t, { home: player.home, music: player.music });
    assert.ok(Number((await restarted.client.status()).playlistlength) >= Number(playlistlength));
  },

  async "one queue entry takes 1024 of the longest tags"(t) {
    const player = await startCapped(t);
    const [id] = await player.client.values("Id", "addid", "http://127.0.0.1:1/");
    for (let round = 0; round < 4; round++) {
      assert.equal(
        await player.client.exchange(listOf(times(256, () => `addtagid ${id} Comment ${wide(8000)}`))),
        "OK\n",
      );
    }
    await allStall(player, await player.crowd(), "playlistinfo");
    await player.survived();
  },
};
