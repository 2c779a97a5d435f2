import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { virtualDac } from "../rig/dac.js";
import { noise, writeSong } from "../rig/fixtures.js";
import { startMoonlet } from "../rig/moonlet.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { startWebDav } from "../rig/webdav.js";
import { assertSameBytes } from "../rig/playing.js";

export const MIB = 1024 * 1024;
/** What a Pi Zero 2 W has left beside its system. */
const CAP_BYTES = 400_000_000;
/** With the one that plays and a spare, these are all that `max_connections` allows. */
export const CROWD = 98;
export const LONG_MS = 600_000;
export const TUNE = "tune.wav";

export const listOf = (lines) => `command_list_begin\n${lines.join("\n")}\ncommand_list_end`;
export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

export function writeTune(music) {
  return writeSong(join(music, TUNE), noise({ seconds: 2 }));
}

/**
 * A player under the memory cap, which plays one song over and over. `ready` waits for its library. `survived` checks
 * that it still serves its first client and a new one, and that every byte has been played right.
 */
export async function startCapped(
  scope,
  { music = scratchFolder(scope), settings = [], ready, speed, isTuneOnWeb = false, ...options } = {},
) {
  const { data } = writeTune(music);
  const tune = isTuneOnWeb ? `${(await startWebDav(scope, music)).url}/${TUNE}` : TUNE;
  const dac = virtualDac(scope, { speed });
  const playlists = scratchFolder(scope);
  const config = [
    `music_directory "${music}"`,
    `playlist_directory "${playlists}"`,
    'connection_timeout "9999"',
    dac.output(),
    ...settings,
  ];
  const wrapper = ["prlimit", `--data=${CAP_BYTES}`];
  const player = await startMoonlet(scope, config, { env: dac.env, wrapper, ...options });
  const { client } = player;
  await (ready ? ready(player) : until(async () => !(await client.status()).updating_db, "the scan", LONG_MS));
  await client.exchange(listOf([`add ${tune}`, "repeat 1", "single 1", "play"]));
  await dac.untilPlayed(1);

  let mostMb = 0;
  const watch = setInterval(() => {
    mostMb = Math.max(mostMb, figureMb(player, "VmData"));
  }, 20).unref();
  void player.exited.then(() => clearInterval(watch));

  async function survived() {
    assert.ok(player.running(), player.output());
    assert.equal((await client.status()).state, "play");
    const newcomer = await until(() => player.connect().catch(() => false), "a place for a new client");
    assert.equal((await newcomer.values("file", "playlistinfo", "0"))[0], tune);
    newcomer.socket.destroy();
    await dac.untilPlayed(dac.playedBytes() + 20_000);
    const played = dac.played();
    assertSameBytes(played, Buffer.alloc(played.length, data));
    scope.diagnostic(`mapped ${mostMb} MB, resident ${figureMb(player, "VmHWM")} MB, ${dac.count("xrun")} underruns`);
  }
  void player.exited.then(
    (status) => status !== "SIGKILL" && status !== 0 && console.log(player.output().slice(-1500)),
  );
  return { ...player, dac, music, playlists, survived, crowd: (count = CROWD) => crowdOf(player, count) };
}

function figureMb({ pid }, name) {
  try {
    const [, kib] = new RegExp(`${name}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, "utf8"));
    return Math.round((kib * 1024) / 1e6);
  } catch {
    return 0;
  }
}

async function crowdOf(player, count) {
  const clients = [];
  while (clients.length < count) clients.push(await until(() => player.connect().catch(() => false), "a place"));
  return clients;
}

/** Sends a request, and reads no more than the beginning of the reply. Resolves once that has come. */
export function askAndStall({ socket }, request) {
  socket.removeAllListeners("data");
  socket.write(`${request}\n`);
  return new Promise((resolve) => {
    socket.once("close", resolve).once("data", () => resolve(socket.pause()));
  });
}

/** Reads a reply without keeping it. Gives its length and its last line, which is "closed" if the daemon hung up. */
export function askAndSkim({ socket }, request) {
  socket.removeAllListeners("data");
  socket.write(`${request}\n`);
  let bytes = 0;
  let tail = "\n";
  return new Promise((resolve) => {
    const onClose = () => resolve({ bytes, last: "closed" });
    socket.once("close", onClose).on("data", (data) => {
      bytes += data.length;
      tail = (tail + data.toString("latin1", Math.max(0, data.length - 300))).slice(-300);
      const last = /\n(OK|ACK .*)\n$/.exec(tail)?.[1];
      if (last === undefined) return;
      socket.off("close", onClose);
      resolve({ bytes, last });
    });
  });
}

/** Has all ask at once. Each must get the same whole reply. */
export async function allAreAnswered(clients, request) {
  const replies = await Promise.all(clients.map((client) => askAndSkim(client, request)));
  for (const reply of replies) assert.deepEqual(reply, { bytes: replies[0].bytes, last: "OK" });
  return replies[0].bytes;
}

/** Has all ask and then sit on the reply, until the daemon has turned one of them out or has answered them all. */
export async function allStall(player, clients, request) {
  let answered = 0;
  for (const client of clients) void askAndStall(client, request).then(() => answered++);
  const hasSettled = () =>
    answered === clients.length || /other clients need/.test(player.output()) || !player.running();
  await until(hasSettled, "the crowd to be served or turned out", LONG_MS);
}

export async function leave(clients) {
  const open = clients.map(({ socket }) => socket).filter((socket) => !socket.closed);
  await Promise.all(open.map((socket) => once(socket.destroy(), "close")));
}

export async function serve(t, answer, host = "127.0.0.1") {
  const server = createServer(answer);
  await once(server.listen(0, host), "listening");
  defer(t, () => void server.close().closeAllConnections());
  return `http://${host}:${server.address().port}`;
}

/** A client of a partition with a silent output, in which songs can be tried while the music plays on. */
export async function inOtherPartition(player, name = "other") {
  const [client] = await player.crowd(1);
  await client.send("newpartition", name);
  await client.send("partition", name);
  await client.send("moveoutput", name);
  return client;
}

/** A connection that sends `bytes`, and reads nothing. Resolves once they have left. */
export function sendAndStall(t, port, bytes, host = "127.0.0.1") {
  const socket = connect(port, host).on("error", () => {});
  defer(t, () => socket.destroy());
  return new Promise((resolve) => socket.pause().write(bytes, () => resolve(socket)));
}
