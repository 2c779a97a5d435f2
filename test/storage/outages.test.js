import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { fileScope } from "../rig/file-scope.js";
import { inContainer, noise, writeSong } from "../rig/fixtures.js";
import { dropPackets, movableName, vacateAddress } from "../rig/outage.js";
import { assertSameBytes } from "../rig/playing.js";
import { scratchFolder } from "../rig/scope.js";
import { startFileServer, startSatellite } from "./satellites.js";

const BYTES_PER_SECOND = 176_400;
const SPEED = 40;
const LEASE_SECONDS = 1;
const SPIN_UP_MS = 20_000;

const music = scratchFolder(fileScope);
const songs = { "1.flac": 12, "2.wav": 12, "3.flac": 40 };
const album = Buffer.concat(
  Object.entries(songs).map(([name, seconds], seed) =>
    inContainer(writeSong(join(music, name), noise({ seconds, seed })), "S16_LE"),
  ),
);
const server = await startFileServer(fileScope, music, { leaseSeconds: LEASE_SECONDS });
const pointAt = movableName(fileScope, "nas.test");
pointAt("127.0.0.2");

// One player for each kind of storage, and one of plain URLs, all going through each outage together.
const settings = ["input {", 'plugin "curl"', 'low_speed_time "4"', "}"];
const named = (url) => url.replace("127.0.0.1", "nas.test");
const players = await Promise.all(
  [...Object.entries(server.urls), ["HTTP", music]].map(async ([kind, url]) => {
    const player = await startSatellite(fileScope, server, named(url), {
      speed: SPEED,
      settings,
      flags: ["--verbose"],
    });
    for (const name of Object.keys(songs))
      await player.client.send("add", kind === "HTTP" ? `${named(server.web.url)}/${name}` : name);
    return { ...player, kind, playedBefore: 0 };
  }),
);
const all = (step) => Promise.all(players.map(step));

/** Leaves each player paused at the start of the album, with its read-ahead full. */
async function startPaused() {
  await all(async (player) => {
    await player.client.send("stop");
    player.playedBefore = player.dac.playedBytes();
    const logged = player.output().length;
    await player.client.exchange("command_list_begin\nplay 0\npause 1\ncommand_list_end");
    await player.until(() => /holds \d+ s/.test(player.output().slice(logged)));
  });
}

const resume = () => all(({ client }) => client.send("pause", "0"));

/** Each player has played what it held, says why it waits, and has skipped nothing. */
function untilAllWait(reason) {
  return all(async ({ client, dac, kind, playedBefore }) => {
    await dac.untilPlayed(playedBefore + 30 * BYTES_PER_SECOND);
    const status = await client.untilStatus(({ error }) => reason.test(error));
    assert.deepEqual([status.state, status.song], ["play", "2"], kind);
  });
}

function assertAllPlayedWhole() {
  return all(async ({ client, finished, kind, playedBefore }) => {
    assertSameBytes((await finished()).subarray(playedBefore), album, kind);
    assert.equal((await client.status()).error, undefined, kind);
  });
}

test("the server is killed, and comes back under another address", async (t) => {
  await startPaused();
  await server.each((service) => service.kill());
  await resume();
  await untilAllWait(/nas\.test.*(refuses the connection|no NFS server answers)/);
  vacateAddress(t, "127.0.0.2");
  pointAt("127.0.0.3");
  await server.each((service) => service.start());
  await assertAllPlayedWhole();
});

test("the server silently drops packets", async (t) => {
  await startPaused();
  const lift = dropPackets(t, server.ports);
  await resume();
  await untilAllWait(/does not answer|stalled/);
  lift();
  await assertAllPlayedWhole();
});

test("the server takes requests and answers 20 s later, as when its disks spin up", async (t) => {
  await startPaused();
  await server.each((service) => service.signal("SIGSTOP"));
  t.after(() => server.each((service) => service.signal("SIGCONT")));
  await resume();
  await Promise.all([untilAllWait(/waiting for the storage|stalled|does not answer/), sleep(SPIN_UP_MS)]);
  await server.each((service) => service.signal("SIGCONT"));
  await assertAllPlayedWhole();
});

test("a pause outlasts the NFS 4 lease", async () => {
  await startPaused();
  await sleep(2.5 * LEASE_SECONDS * 1000);
  await resume();
  await assertAllPlayedWhole();
});

test("the server restarts during a pause", async () => {
  await startPaused();
  await server.each((service) => service.kill());
  await server.each((service) => service.start());
  await resume();
  await assertAllPlayedWhole();
});

test("play starts before the server does", async () => {
  await server.each((service) => service.kill());
  await all(async (player) => {
    player.playedBefore = player.dac.playedBytes();
    await player.client.send("play", "0");
    assert.equal((await player.client.untilStatus(({ error }) => /nas\.test/.test(error))).song, "0");
  });
  await server.each((service) => service.start());
  await assertAllPlayedWhole();
});

test("a player that waits for a silent server still ends at once", async (t) => {
  dropPackets(t, server.ports);
  await all(({ client }) => client.send("play", "0"));
  await all(async (player) => assert.equal(await player.stop(), 0));
});
