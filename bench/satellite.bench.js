// What it costs to be a satellite. docs/performance.md has the method.
import { execFileSync } from "node:child_process";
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
import { cpuSecondsOf, median, memoryOf, wakeUpsOf } from "./process-figures.js";
import { benchMusic, startSatellite } from "./satellites.js";

const SETTLE_MS = 10_000;
const MEASURE_MS = 40_000;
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

const playing = (song) =>
  atOnce(async ({ client, pid, dac, output }) => {
    for (const command of [`add ${song}`, "play"]) await client.send(command);
    await sleep(SETTLE_MS);
    const [cpuBefore, playedBefore] = [cpuSecondsOf(pid), dac.playedBytes()];
    await sleep(MEASURE_MS);
    if (dac.playedBytes() === playedBefore) throw new Error(`${song} does not play:\n${output()}`);
    return { ...memoryOf(pid), cpu: ((cpuSecondsOf(pid) - cpuBefore) / (MEASURE_MS / 1000)) * 100 };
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

async function responsiveness(players) {
  for (const { client } of players) await client.send("add cd.flac");
  const delaysMs = await inTurns(players, 31, msToFirstSound);
  const statusUs = await inTurns(players, 5, statusRoundTripUs);
  return delaysMs.map((ms, index) => ({ firstMs: ms[0], playMs: median(ms), statusUs: median(statusUs[index]) }));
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

function msToAccepting({ home, port, dac }, kind) {
  return withScope(async (scope) => {
    const startedMs = performance.now();
    const flags = ["--no-daemon", "--stderr", join(home, "mpd.conf")];
    const command = kind === "mpd" ? "mpd" : moonletCommand;
    const program = startProcess(scope, command, flags, { env: environmentAt(home, dac.env) });
    while (!(await connectClient(scope, port).catch(() => sleep(1)))) {
      if (!program.running()) throw new Error(program.output());
    }
    const tookMs = performance.now() - startedMs;
    await program.stop();
    return tookMs;
  });
}

async function startUp(players) {
  for (const { stop } of players) await stop();
  return (await inTurns(players, 11, msToAccepting)).map((timesMs) => ({ startMs: median(timesMs) }));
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

  await compare(report, setup, bothRows("FLAC 16/44.1"), playing("cd.flac"));
  await compare(report, setup, bothRows("FLAC 24/192"), playing("hi-res.flac"));
  await compare(report, setup, cpuRow("DSD128 as DoP"), playing("dsd128.dsf"));
  const responseRows = {
    playMs: ["`play` to first sound", "ms"],
    firstMs: ["`play` to first sound, the first time", "ms"],
    statusUs: ["`status` round trip", "µs"],
  };
  await compare(report, setup, responseRows, responsiveness);
  await compare(report, setup, { startMs: ["Start to accepting clients", "ms"] }, startUp);
  await compare(report, setup, { wakeUps: ["Wake-ups when stopped", "/s"] }, resting);

  await compare(report, setup, bothRows("MP3"), playing("lossy.mp3"));
  const soxr = ['resampler {\n plugin "soxr"\n}'];
  const resampling = { ...setup, output: ['format "96000:24:2"'], settings: soxr };
  await compare(report, resampling, cpuRow("resampling to 96 kHz"), playing("cd.flac"));
  const toPcm = { ...setup, dop: "no", output: ['format "352800:24:2"'], settings: soxr };
  await compare(report, toPcm, cpuRow("DSD64 to PCM"), playing("dsd64.dsf"));
  const smb = { ...setup, share: samba.url };
  await compare(report, smb, bothRows("FLAC 16/44.1 over SMB"), playing("cd.flac"));
  const announced = { ...setup, settings: ['zeroconf_enabled "yes"'] };
  await compare(report, announced, memoryRows("mDNS on"), playing("cd.flac"));
}
