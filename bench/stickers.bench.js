// What a change of one shared sticker costs a room, with 100,000 songs that have one sticker each, or four.
// `--large-buffer` raises the server's max_output_buffer_size, so that all stickers of one name fit in a reply.
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import Sqlite from "better-sqlite3";
import { generatedSongs, writeMpdDatabase } from "../test/library/collection.js";
import { copied } from "../test/library/players.js";
import { importStickers } from "../test/playlists/sticker-rig.js";
import { virtualDac } from "../test/rig/dac.js";
import { noise, writeSong } from "../test/rig/fixtures.js";
import { nullOutput, startMoonlet } from "../test/rig/moonlet.js";
import { startMpd } from "../test/rig/mpd.js";
import { scratchFolder, withScope } from "../test/rig/scope.js";
import { until } from "../test/rig/waiting.js";
import { cpuSecondsOf, lifetimeCpuSecondsOf, memoryOf } from "./process-figures.js";

const SONGS = 100_000;
const NAMES = ["playCount", "rating", "lastPlayed", "skipCount"];
const QUIET_MS = 4000;
const SAMPLE_MS = 50;
/** A player that does nothing uses less than this between two samples. */
const IDLE_CPU_SECONDS = 0.002;
const PATIENCE_MS = 600_000;
const REST_FACTOR = 4;
const SHARING = 'stickers_on_server "yes"';
const settings = process.argv.includes("--large-buffer") ? ['max_output_buffer_size "65536"'] : [];

const songs = [...generatedSongs(SONGS)];
const stickersNamed = (names) => songs.flatMap(({ uri }) => names.map((name) => ["song", uri, name, "4"]));

async function startServer(scope, music, stickers) {
  const home = scratchFolder(scope);
  writeMpdDatabase(home, songs);
  const server = await startMpd(scope, music, { home, settings });
  const database = new Sqlite(join(home, "stickers"));
  const insert = database.prepare("INSERT INTO sticker VALUES(?, ?, ?, ?)");
  database.transaction(() => stickers.forEach((sticker) => insert.run(sticker)))();
  database.close();
  return server;
}

/** The CPU time and the most added memory of a process and its children, from `work` until they are quiet again. */
async function costOf(pid, work) {
  const cpuBefore = lifetimeCpuSecondsOf(pid);
  const memoryBefore = memoryOf(pid);
  const peak = { ...memoryBefore };
  let isDone = false;
  const working = work().finally(() => {
    isDone = true;
  });
  let lastCpu = cpuSecondsOf(pid);
  let busyAtMs = performance.now();
  while (performance.now() - busyAtMs < QUIET_MS) {
    await sleep(SAMPLE_MS);
    for (const [kind, megabytes] of Object.entries(memoryOf(pid))) peak[kind] = Math.max(peak[kind], megabytes);
    const cpu = cpuSecondsOf(pid);
    if (!isDone || Math.abs(cpu - lastCpu) > IDLE_CPU_SECONDS) busyAtMs = performance.now();
    lastCpu = cpu;
  }
  await working;
  return {
    cpuMs: (lifetimeCpuSecondsOf(pid) - cpuBefore) * 1000,
    residentMb: peak.residentMb - memoryBefore.residentMb,
    anonymousMb: peak.anonymousMb - memoryBefore.anonymousMb,
  };
}

async function slowestReadMs(client, uri, during) {
  let slowestMs = 0;
  let isOver = false;
  const ending = during.finally(() => {
    isOver = true;
  });
  while (!isOver) {
    const startedMs = performance.now();
    await client.send("sticker", "list", "song", uri);
    slowestMs = Math.max(slowestMs, performance.now() - startedMs);
    await sleep(SAMPLE_MS);
  }
  await ending;
  return slowestMs;
}

async function measure(scope, report, stickers) {
  const music = scratchFolder(scope);
  const [first, second, third] = songs.map(({ uri }) => uri);
  writeSong(join(music, first), noise({ seconds: 30 }));
  const server = await startServer(scope, music, stickers);
  const dac = virtualDac(scope);
  const output = dac.output('mixer_type "none"');
  const config = [`music_directory "${music}"`, server.proxy(), output, 'connection_timeout "9999"'];
  const room = await startMoonlet(scope, [...config, SHARING, 'log_level "info"'], { env: dac.env });
  const show = (label, value, unit) => report(`${stickers.length} stickers: ${label}`, { moonlet: value, unit });
  async function showCost(label, pid, work) {
    const { cpuMs, residentMb, anonymousMb } = await costOf(pid, work);
    show(`${label}, CPU`, cpuMs, "ms");
    show(`${label}, resident`, residentMb, "MB");
    show(`${label}, anonymous`, anonymousMb, "MB");
  }
  const like = ({ client }, uri) => client.send("sticker", "set", "song", uri, "like", 2);

  const comparison = (nth) => until(() => room.output().split("the copy has").length > nth, room.output, PATIENCE_MS);
  /** A room rests after a comparison, and one that is put off would go unmeasured. */
  async function thenRested(work) {
    const cpuBefore = lifetimeCpuSecondsOf(room.pid);
    await work();
    await sleep(REST_FACTOR * (lifetimeCpuSecondsOf(room.pid) - cpuBefore) * 1000);
  }

  await thenRested(() => Promise.all([copied(room, 1, PATIENCE_MS), comparison(1)]));
  await showCost("our own change", room.pid, () => like(room, first));
  await room.client.send("add", first);
  await showCost("another client's", room.pid, () => thenRested(() => like(server, second).then(() => comparison(2))));
  await room.client.send("repeat", 1);
  await room.client.send("play");
  await dac.untilPlayed(1);
  await like(server, third);
  show("slowest read meanwhile", await slowestReadMs(room.client, first, comparison(3)), "ms");
  show("underruns meanwhile", dac.count("xrun"));
  await Promise.all([room.stop(), server.stop()]);

  for (const [label, more] of Object.entries({ local: [], "server away": [server.proxy(), SHARING] })) {
    const blank = await startMoonlet(scope, [`music_directory "${scratchFolder(scope)}"`, nullOutput, ...more]);
    await costOf(blank.pid, async () => {});
    await showCost(`import, ${label}`, blank.pid, () => importStickers(blank.client, stickers));
    await blank.stop();
  }
}

export default async function (_scope, report) {
  for (const names of [NAMES.slice(0, 1), NAMES])
    await withScope((scope) => measure(scope, report, stickersNamed(names)));
}
