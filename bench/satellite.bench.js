// What it costs to be a satellite. docs/reference/performance.md has the method.
import { execFileSync } from "node:child_process";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { root } from "../scripts/project.js";
import { connectClient } from "../test/rig/client.js";
import { environmentAt, moonletCommand } from "../test/rig/moonlet.js";
import { startMpd } from "../test/rig/mpd.js";
import { startNfs } from "../test/rig/nfs.js";
import { startProcess } from "../test/rig/process.js";
import { startSamba } from "../test/rig/samba.js";
import { withScope } from "../test/rig/scope.js";
import { cpuSecondsOf, lifetimeCpuSecondsOf, median, memoryOf, wakeUpsOf } from "./process-figures.js";
import { benchMusic, startSatellite } from "./satellites.js";

const SETTLE_MS = 10_000;
const MEASURE_MS = 40_000;
const FIRST_SECONDS = 5;
const kinds = ["moonlet", "mpd"];
const only = process.argv.find((word) => word.startsWith("--only="))?.slice("--only=".length);

/** Starts both, lets `measure` give figures for each, and prints the rows named. */
function compare(report, setup, rows, measure) {
  if (only && !Object.values(rows).some(([label]) => label.includes(only))) return undefined;
  return withScope(async (scope) => {
    const players = [];
    for (const kind of kinds) players.push(await startSatellite(scope, kind, setup));
    const figures = await measure(players);
    for (const [key, [label, unit]] of Object.entries(rows)) {
      report(label, { moonlet: figures[0][key], mpd: figures[1][key], unit });
    }
  });
}

const atOnce = (measure) => (players) => Promise.all(players.map(measure));

/** Gives each player's results. They take turns, so that a slow spell of the machine falls on both. */
async function inTurns(players, rounds, measure) {
  const results = players.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, player] of players.entries()) results[index].push(await measure(player, kinds[index]));
  }
  return results;
}

/** From `play` to the end of the song. Memory is the median of a reading each second. */
const playing = (song) =>
  atOnce(async ({ client, pid, dac, output }) => {
    await client.send("add", song);
    await sleep(SETTLE_MS);
    const before = [cpuSecondsOf(pid), lifetimeCpuSecondsOf(pid)];
    await client.send("play");
    const readings = [];
    let firstCpuMs;
    for (let hasEnded = false; !hasEnded;) {
      // The recordings would come to gigabytes.
      dac.forgetSound();
      await sleep(1000);
      hasEnded = dac.count("close") > 0;
      if (readings.push(memoryOf(pid)) === FIRST_SECONDS) firstCpuMs = (cpuSecondsOf(pid) - before[0]) * 1000;
    }
    if (readings.length < 60 || dac.count("xrun") > 0) throw new Error(`${song} did not play through:\n${output()}`);
    const anonymousMb = median(readings.map((reading) => reading.anonymousMb));
    // The kernel may drop pages of files that lie unused, which is no merit of the player's.
    const fileMb = Math.max(...readings.map((reading) => reading.residentMb - reading.anonymousMb));
    return {
      residentMb: anonymousMb + fileMb,
      anonymousMb,
      cpu: ((lifetimeCpuSecondsOf(pid) - before[1]) / readings.length) * 100,
      firstCpuMs,
    };
  });

async function msToFirstSound({ client, dac }) {
  await sleep(100);
  const sentSeconds = Number(process.hrtime.bigint()) / 1e9;
  await client.send("play");
  await sleep(150);
  await dac.untilPlayed(dac.playedBytes() + 1);
  const { seconds } = dac.events().findLast(({ what }) => what === "start");
  await client.send("stop");
  await dac.untilClosed();
  return (seconds - sentSeconds) * 1000;
}

async function statusRoundTripUs({ client, port }) {
  await client.send("play");
  const probe = [join(root, "bench/round-trip.py"), String(port), "status", "5000"];
  const roundTripUs = Number(execFileSync("python3", probe));
  await client.send("stop");
  return roundTripUs;
}

const whileBusy = (work) =>
  withScope((scope) => {
    for (let core = 0; core < availableParallelism(); core++) startProcess(scope, "sh", ["-c", "while :; do :; done"]);
    return work();
  });

async function responsiveness(players) {
  for (const { client } of players) await client.send("add cd.flac");
  const delaysMs = await inTurns(players, 31, msToFirstSound);
  const busyMs = await whileBusy(() => inTurns(players, 31, msToFirstSound));
  const statusUs = await inTurns(players, 5, statusRoundTripUs);
  return players.map((_, index) => ({
    playMs: median(delaysMs[index]),
    busyMs: median(busyMs[index]),
    statusUs: median(statusUs[index]),
  }));
}

const resting = atOnce(async ({ client, pid }) => {
  for (const command of ["add cd.flac", "play"]) await client.send(command);
  await sleep(2000);
  await client.send("stop");
  client.socket.write("idle message\n");
  await sleep(3 * SETTLE_MS);
  const before = wakeUpsOf(pid);
  await sleep(MEASURE_MS);
  return { wakeUps: (wakeUpsOf(pid) - before) / (MEASURE_MS / 1000) };
});

/** Starts a player again, and a moment later has it play for the first time. */
function restart({ home, port, dac }, kind) {
  return withScope(async (scope) => {
    const startedMs = performance.now();
    const flags = ["--no-daemon", "--stderr", join(home, "mpd.conf")];
    const command = kind === "mpd" ? "mpd" : moonletCommand;
    const program = startProcess(scope, command, flags, { env: environmentAt(home, dac.env) });
    let client;
    while (!client) {
      client = await connectClient(scope, port).catch(() => sleep(1));
      if (!client && !program.running()) throw new Error(program.output());
    }
    const startMs = performance.now() - startedMs;
    await sleep(1500);
    await client.send("add cd.flac");
    const firstMs = await msToFirstSound({ client, dac });
    await client.send("clear");
    await program.stop();
    return { startMs, firstMs };
  });
}

async function startUp(players) {
  for (const { stop } of players) await stop();
  return (await inTurns(players, 11, restart)).map((runs) => ({
    startMs: median(runs.map(({ startMs }) => startMs)),
    firstMs: median(runs.map(({ firstMs }) => firstMs)),
  }));
}

const memoryRows = (when) => ({
  residentMb: [`Resident memory, ${when}`, "MB"],
  anonymousMb: [`Anonymous memory, ${when}`, "MB"],
});
const cpuRow = (when) => ({ cpu: [`CPU, ${when}`, "%"] });

export default async function (scope, report) {
  const music = benchMusic();
  const [upstream, nfs, samba] = [
    await startMpd(scope, music),
    await startNfs(scope, music),
    await startSamba(scope, music),
  ];
  const setup = { share: nfs.url, upstream };
  const bothRows = (when) => ({ ...memoryRows(when), ...cpuRow(when) });

  const responseRows = {
    playMs: ["`play` to first sound", "ms"],
    busyMs: ["`play` to first sound, with every core busy", "ms"],
    statusUs: ["`status` round trip", "µs"],
  };
  await compare(report, setup, responseRows, responsiveness);
  const startRows = {
    startMs: ["Start to accepting clients", "ms"],
    firstMs: ["The first `play` after a start, to sound", "ms"],
  };
  await compare(report, setup, startRows, startUp);

  const soxr = ['resampler {\n plugin "soxr"\n}'];
  const firstSeconds = { firstCpuMs: [`CPU, the first ${FIRST_SECONDS} s of FLAC 24/192`, "ms"] };
  const comparisons = [
    [setup, { ...bothRows("FLAC 24/192"), ...firstSeconds }, playing("hi-res.flac")],
    [setup, bothRows("FLAC 16/44.1"), playing("cd.flac")],
    [{ ...setup, share: samba.url }, bothRows("FLAC 16/44.1 over SMB"), playing("cd.flac")],
    [{ ...setup, settings: ['zeroconf_enabled "yes"'] }, memoryRows("mDNS on"), playing("cd.flac")],
    [{ ...setup, output: ['format "96000:24:2"'], settings: soxr }, cpuRow("resampling to 96 kHz"), playing("cd.flac")],
    [setup, bothRows("MP3"), playing("lossy.mp3")],
    [setup, cpuRow("DSD128 as DoP"), playing("dsd128.dsf")],
    [
      { ...setup, dop: "no", output: ['format "352800:24:2"'], settings: soxr },
      cpuRow("DSD64 to PCM"),
      playing("dsd64.dsf"),
    ],
    [setup, { wakeUps: ["Wake-ups when stopped", "/s"] }, resting],
  ];
  // Each takes about a hundredth of a core, so they can overlap once the one before is past its first seconds.
  const running = [];
  for (const comparison of comparisons) {
    const comparing = compare(report, ...comparison);
    if (comparing) await Promise.race([sleep(SETTLE_MS), running[running.push(comparing) - 1]]);
  }
  await Promise.all(running);
}
