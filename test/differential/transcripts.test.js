// The same conversations with MPD 0.24 and with moonlet, each checked against what is written here.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { outputNamed, run, startPlayer, writeSilence } from "../player/player.js";
import { fileScope } from "../rig/file-scope.js";
import { startReferenceMpd } from "../rig/reference-mpd.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";

const music = writeSilence(scratchFolder(fileScope), ["a", "b", "c"], 100);
const mixer = [outputNamed("mixer")];
const servers = {
  MPD: await startReferenceMpd(fileScope, music, { settings: mixer }),
  moonlet: await startPlayer(fileScope, music, mixer),
};

/** The queue with the current song in brackets, the state, and any mode that is waiting for its one shot. */
async function picture(client) {
  const [status, titles] = [await client.status(), await client.values("Title", "playlistinfo")];
  const queue = titles.map((title, position) => (String(position) === status.song ? `[${title}]` : title)).join("");
  return [queue, status.state, ...["single", "consume"].filter((mode) => status[mode] === "oneshot")].join(" ").trim();
}

async function playToTheEnd(client) {
  await run(client, "pause 0", "seekcur 99.85");
  await client.untilStatus((status) => !(status.elapsed > 99));
}

// Each starts from "[a]bc play". "end" lets the current song play out.
const playOrders = {
  plain: [
    ["end", "a[b]c play"],
    ["next", "ab[c] play"],
    ["end", "abc stop"],
  ],
  previous: [
    ["previous", "[a]bc play"],
    ["repeat 1; previous", "ab[c] play"],
    ["previous", "a[b]c play"],
  ],
  repeat: [["repeat 1; play 2; end", "[a]bc play"]],
  single: [
    ["single 1; end", "a[b]c pause"],
    ["next", "ab[c] play"],
    ["end", "abc stop"],
  ],
  "single once": [
    ["single oneshot", "[a]bc play single"],
    ["end", "a[b]c pause"],
    ["end", "ab[c] play"],
  ],
  "single once at the last song": [["single oneshot; play 2; end", "abc stop single"]],
  "single once and repeat": [
    ["single oneshot; repeat 1; end", "[a]bc play single"],
    ["next", "a[b]c play single"],
  ],
  "consume once, single and repeat": [
    ["consume oneshot; single 1; repeat 1; end", "[b]c play"],
    ["end", "[b]c play"],
  ],
  "random, single and repeat": [["random 1; single 1; repeat 1; end", "[a]bc play"]],
  "random and single": [["random 1; single 1; prio 1 2; end", "ab[c] pause"]],
  "single and repeat": [
    ["single 1; repeat 1; end", "[a]bc play"],
    ["single 0; end", "a[b]c play"],
  ],
  consume: [
    ["consume 1; end", "[b]c play"],
    ["next", "[c] play"],
    ["end", "stop"],
  ],
  "consume once": [
    ["consume oneshot", "[a]bc play consume"],
    ["end", "[b]c play"],
    ["end", "b[c] play"],
  ],
  "consume and repeat": [
    ["consume 1; repeat 1; play 2; end", "[a]b play"],
    ["end", "[b] play"],
    ["end", "stop"],
  ],
  "consume and single": [["consume 1; single 1; end", "[b]c pause"]],
  "consume, single and repeat": [["consume 1; single 1; repeat 1; end", "[b]c play"]],
  "both once": [["consume oneshot; single oneshot; end", "[b]c pause"]],
  "random and priorities": [
    ["random 1; prio 9 2; prio 5 1; end", "ab[c] play"],
    ["end", "a[b]c play"],
    ["end", "abc stop"],
  ],
  "a played song raised again": [
    ["random 1; prio 9 1; next; prio 3 0; end", "[a]bc play"],
    ["end", "ab[c] play"],
  ],
  "random and consume": [
    ["random 1; consume 1; prio 1 2; end", "b[c] play"],
    ["end", "[b] play"],
    ["end", "stop"],
  ],
  "edits while playing": [
    ["move 2 1; end", "a[c]b play"],
    ["delete 1", "a[b] play"],
    ["add a.flac; end", "ab[a] play"],
  ],
  "deleting the paused song": [
    ["pause 1; delete 0", "[b]c stop"],
    ["play", "[b]c play"],
  ],
};

// What a second client's idle reports for each command.
const events = [
  ["add a.flac", "playlist"],
  ["repeat 1", "options"],
  ["setvol 40", "mixer"],
  ["pause 1", "player"],
  ["seekcur 5", "player"],
  ["stop", "player"],
  ["command_list_begin\nrepeat 0\ndelete 0\ncommand_list_end", "playlist options"],
  ["subscribe news", "subscription"],
  ["sendmessage watched hello", "message"],
  ["newpartition den", "partition"],
  ["save mix", "stored_playlist"],
  ["sticker set song a.flac rating 5", "sticker"],
];

for (const [name, { client, connect }] of Object.entries(servers)) {
  const reset = () => run(client, "clear", "random 0", "repeat 0", "single 0", "consume 0", 'add ""', "play 0");

  /** Gives the first step that does not end as written, if any. */
  async function firstDifference(transcript) {
    await reset();
    for (const [commands, expected] of transcript) {
      for (const command of commands.split("; "))
        await (command === "end" ? playToTheEnd(client) : run(client, command));
      await until(async () => (await picture(client)) === expected, expected, 10_000).catch(() => {});
      const actual = await picture(client);
      if (actual !== expected) return { commands, expected, actual };
    }
    return undefined;
  }

  describe(name, () => {
    for (const [title, transcript] of Object.entries(playOrders)) {
      test(`play order: ${title}`, async () => {
        let difference = await firstDifference(transcript);
        // MPD's player and queue are two threads, and now and then it plays on where it should have paused.
        for (let tries = name === "MPD" ? 2 : 0; difference && tries > 0; tries--) {
          difference = await firstDifference(transcript);
        }
        assert.equal(difference, undefined);
      });
    }

    test("moveid names an unknown id before a malformed position", async () => {
      assert.equal(await client.exchange("moveid 9999 x"), "ACK [50@0] {moveid} No such song\n");
    });

    test("idle reports each kind of change", async () => {
      await reset();
      const watcher = await connect();
      await watcher.send("subscribe", "watched");
      await watcher.send("idle", "subscription");
      for (const [command, expected] of events) {
        const changed = watcher.values("changed", "idle", ...expected.split(" "));
        await run(client, command);
        assert.equal((await changed).join(" "), expected, command);
      }
    });

    test("idle keeps what was not asked for, and a stray noidle has no reply", async () => {
      await run(client, "stop", "repeat 0");
      const watcher = await connect();
      await run(client, "repeat 1", "add a.flac");
      assert.equal(await watcher.exchange("idle playlist"), "changed: playlist\nOK\n");
      assert.equal(await watcher.exchange("idle playlist\nnoidle"), "OK\n");
      assert.equal(await watcher.exchange("noidle\nidle options"), "changed: options\nOK\n");
    });
  });
}
