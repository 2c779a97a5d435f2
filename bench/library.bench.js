// Queries, the first mirror and a first scan on 100,000 generated songs, beside MPD. `--songs=1000000` sets another
// size, `--no-scan` saves writing a file for each song, and `--only-queries` stops after the queries.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { MpdClient } from "#src/mpd-client/client.js";
import { Pages } from "#src/library/proxy/pages.js";
import { isSong } from "#src/song/song.js";
import { generatedSongs, writeMpdDatabase, writeSongs } from "../test/library/collection.js";
import { copied, proxyBlock } from "../test/library/players.js";
import { quote } from "../test/rig/client.js";
import { virtualDac } from "../test/rig/dac.js";
import { noise, writeSong } from "../test/rig/fixtures.js";
import { nullOutput, startMoonlet } from "../test/rig/moonlet.js";
import { startMpd, startPlainMpd } from "../test/rig/mpd.js";
import { defer, scratchFolder } from "../test/rig/scope.js";
import { until } from "../test/rig/waiting.js";
import { lifetimeCpuSecondsOf, median, memoryOf } from "./process-figures.js";

const SONGS = Number(process.argv.find((word) => word.startsWith("--songs="))?.slice(8) ?? 100_000);
const ROUNDS = SONGS > 200_000 ? 5 : 21;
const MIRROR_ROUNDS = SONGS > 200_000 || process.argv.includes("--only-queries") ? 1 : 7;
const PATIENCE_MS = 1_800_000;

const queries = {
  "find by artist": ({ tags }) => `find artist ${quote(tags.Artist)}`,
  "an artist's albums": ({ tags }) => `list album artist ${quote(tags.Artist)}`,
  "all album artists": () => "list albumartist",
  "albums grouped by artist": () => "list album group artist",
  "search any": ({ tags }) => `search any ${quote(tags.Album.slice(0, 9).toLowerCase())}`,
  "search title": ({ tags }) => `search title ${quote(tags.Title.slice(0, 9).toLowerCase())}`,
  lsinfo: ({ uri }) => `lsinfo ${quote(uri.replace(/\/[^/]*$/, ""))}`,
  count: ({ tags }) => `count artist ${quote(tags.Artist)}`,
};

async function timed(work) {
  const startedMs = performance.now();
  const result = await work();
  return { ms: performance.now() - startedMs, result };
}

/** A client that looks only at the end of a reply, so that its own work stays out of the figures. */
async function bareClient(scope, port) {
  const socket = connect({ port, host: "127.0.0.1", noDelay: true });
  defer(scope, () => socket.destroy());
  await once(socket, "data");
  return (request, { keep = true } = {}) =>
    new Promise((resolve, reject) => {
      const chunks = [];
      let tail = "\n";
      socket.on("data", (chunk) => {
        if (keep) chunks.push(chunk);
        tail = (tail + chunk.toString("latin1", Math.max(0, chunk.length - 200))).slice(-200);
        if (/\nACK .*\n$/.test(tail)) reject(new Error(`${request}: ${tail}`));
        if (!tail.endsWith("\nOK\n")) return;
        socket.removeAllListeners("data");
        resolve(chunks);
      });
      socket.write(`${request}\n`);
    });
}

/** An MPD satellite rounds durations to seconds, and has its own order of tags. */
function comparable(chunks) {
  const parts = String(Buffer.concat(chunks))
    .replace(/^(duration|playtime): .*\n/gm, "")
    .split(/^(?=file: )/m);
  return parts.map((part) => (part.startsWith("file: ") ? part.split("\n").sort().join("\n") : part)).join("\n");
}

async function compareQueries(scope, report, moonlet, mpd) {
  const samples = [];
  let index = 0;
  for (const song of generatedSongs(SONGS)) if (index++ % Math.ceil(SONGS / ROUNDS) === 7) samples.push(song);
  const [askMoonlet, askMpd] = [await bareClient(scope, moonlet.port), await bareClient(scope, mpd.port)];
  const figures = [];
  for (const [label, requestFor] of Object.entries(queries)) {
    const times = { moonlet: [], mpd: [] };
    const replyBytes = [];
    for (const request of samples.map(requestFor)) {
      const [ours, theirs] = [await timed(() => askMoonlet(request)), await timed(() => askMpd(request))];
      if (comparable(ours.result) !== comparable(theirs.result)) throw new Error(`the replies to ${request} differ`);
      times.moonlet.push(ours.ms);
      times.mpd.push(theirs.ms);
      replyBytes.push(Buffer.concat(ours.result).length);
    }
    figures.push({ moonlet: median(times.moonlet), mpd: median(times.mpd), unit: "ms" });
    report(`${label} (${(median(replyBytes) / 1000).toFixed(1)} kB)`, figures.at(-1));
  }
  const mean = (side) => Math.exp(figures.reduce((sum, figure) => sum + Math.log(figure[side]), 0) / figures.length);
  report("geometric mean", { moonlet: mean("moonlet"), mpd: mean("mpd"), unit: "ms" });
}

/** The least that the server takes, within its output limit: the replies are thrown away unread. */
async function fetchAllBytes(scope, server) {
  const ask = await bareClient(scope, server.port);
  const requests = (await server.client.values("directory", "lsinfo")).map((uri) => `listallinfo ${quote(uri)}`);
  while (requests.length > 0) {
    await ask(["command_list_begin", ...requests.splice(0, 100), "command_list_end"].join("\n"), { keep: false });
  }
}

/** With the mirror's own reader, which is quicker than a usual client's, and with nothing kept. */
async function readAllSongs({ port }) {
  const upstream = new MpdClient({ host: "127.0.0.1", port });
  let songs = 0;
  for await (const page of new Pages(upstream).descendants("")) for (const entry of page) if (isSong(entry)) songs++;
  upstream.close();
  if (songs !== SONGS) throw new Error(`${songs} songs were read`);
}

/** Plays throughout `work`, and reports how well the player kept up. */
async function whilePlaying(scope, report, label, { player, dac }, work) {
  const ask = await bareClient(scope, player.port);
  const underrunsBefore = dac.count("xrun");
  await ask("play");
  await dac.untilPlayed(dac.playedBytes() + 1);
  let done = false;
  const working = work().finally(() => {
    done = true;
  });
  let longestMs = 0;
  let mostMb = 0;
  while (!done) {
    longestMs = Math.max(longestMs, (await timed(() => ask("status"))).ms);
    mostMb = Math.max(mostMb, memoryOf(player.pid).anonymousMb);
    await sleep(50);
  }
  await working;
  await ask("stop");
  report(`during ${label}: longest status`, { moonlet: longestMs, unit: "ms" });
  report(`during ${label}: underruns`, { moonlet: dac.count("xrun") - underrunsBefore });
  report(`during ${label}: most anonymous memory`, { moonlet: mostMb, unit: "MB" });
}

async function startPlayer(scope, music, settings = []) {
  const dac = virtualDac(scope);
  const socket = join(scratchFolder(scope), "socket");
  const config = [`music_directory "${music}"`, `bind_to_address "${socket}"`, 'bind_to_address "127.0.0.1"'];
  const player = await startMoonlet(scope, [...config, 'connection_timeout "9999"', dac.output(), ...settings], {
    env: dac.env,
  });
  async function queueSound() {
    const song = join(scratchFolder(scope), "sound.wav");
    writeSong(song, noise({ seconds: 5 }));
    const local = connect(socket).resume();
    await once(local.end(`add ${quote(song)}\nrepeat 1\nclose\n`), "close");
  }
  return { player, dac, queueSound };
}

function scanEnded({ client }) {
  async function hasEnded() {
    await sleep(50);
    return !(await client.status()).updating_db;
  }
  return until(hasEnded, "the scan", PATIENCE_MS);
}

/** Takes turns between reading the songs and a new satellite's mirroring them, and gives the last satellite. */
async function firstMirrors(scope, report, server, music) {
  const seconds = { fetching: [], reading: [], mirroring: [] };
  const note = async (name, work) => seconds[name].push((await timed(work)).ms / 1000);
  let rig;
  for (let round = 0; round < MIRROR_ROUNDS; round++) {
    await rig?.player.stop();
    await note("fetching", () => fetchAllBytes(scope, server));
    await note("reading", () => readAllSongs(server));
    rig = await startPlayer(scope, music, [proxyBlock(server.port)]);
    await note("mirroring", () => copied(rig.player, 1, PATIENCE_MS));
  }
  const against = (name) => ({ moonlet: median(seconds.mirroring), mpd: median(seconds[name]), unit: "s" });
  report("first mirror, against reading the songs", against("reading"));
  report("first mirror, against fetching their bytes unread", against("fetching"));
  return rig;
}

async function satellites(scope, report) {
  const music = scratchFolder(scope);
  const settings = ['connection_timeout "9999"'];
  const server = await startMpd(scope, music, {
    home: writeMpdDatabase(scratchFolder(scope), generatedSongs(SONGS)),
    settings,
  });
  const loadedMb = memoryOf(server.pid).residentMb;
  const rig = await firstMirrors(scope, report, server, music);
  const { player } = rig;

  const mpd = await startPlainMpd(scope, [
    `music_directory "${music}"`,
    proxyBlock(server.port),
    nullOutput,
    ...settings,
    'max_output_buffer_size "65536"',
  ]);
  await compareQueries(scope, report, player, mpd);
  if (process.argv.includes("--only-queries")) return;
  report("resident memory, against MPD with the songs loaded", {
    moonlet: memoryOf(player.pid).residentMb,
    mpd: loadedMb,
    unit: "MB",
  });

  await rig.queueSound();
  const ask = await bareClient(scope, player.port);
  await whilePlaying(scope, report, "listallinfo", rig, async () => {
    report("listallinfo", { moonlet: (await timed(() => ask("listallinfo", { keep: false }))).ms / 1000, unit: "s" });
  });
  writeSong(join(music, "new.wav"));
  await whilePlaying(scope, report, "a sync", rig, () =>
    server.client.send("update", "new.wav").then(() => copied(player, 2, PATIENCE_MS)),
  );
  report("resident memory after a sync and a large reply", { moonlet: memoryOf(player.pid).residentMb, unit: "MB" });
  await Promise.all([player.stop(), mpd.stop(), server.stop("SIGKILL")]);
}

async function scans(scope, report) {
  const music = writeSongs(scratchFolder(scope), generatedSongs(SONGS));
  const mpd = await startPlainMpd(scope, [
    `music_directory "${music}"`,
    `db_file "${scratchFolder(scope)}/database"`,
    nullOutput,
  ]);
  const theirs = await timed(() => scanEnded(mpd));
  const theirCpu = lifetimeCpuSecondsOf(mpd.pid);
  await mpd.stop();

  const rig = await startPlayer(scope, music);
  const { player } = rig;
  const ours = await timed(() => scanEnded(player));
  const [found] = await player.client.values("songs", "stats");
  if (Number(found) !== SONGS) throw new Error(`the scan found ${found} songs`);
  report("first scan", { moonlet: ours.ms / 1000, mpd: theirs.ms / 1000, unit: "s" });
  report("first scan: CPU", { moonlet: lifetimeCpuSecondsOf(player.pid), mpd: theirCpu, unit: "s" });
  report("resident memory after a scan", { moonlet: memoryOf(player.pid).residentMb, unit: "MB" });
  await rig.queueSound();
  await whilePlaying(scope, report, "a scan", rig, () => player.client.send("rescan").then(() => scanEnded(player)));
}

export default async function (scope, report) {
  // A delayed ACK between MPD's proxy and its server would add 40 ms to each of its small replies.
  execFileSync("ip", "route change table local local 127.0.0.1 dev lo scope host quickack 1".split(" "));
  await satellites(scope, report);
  if (!process.argv.some((word) => word === "--no-scan" || word === "--only-queries")) await scans(scope, report);
}
