// Plays hours of sound on a sped-up DAC under random commands and faults, and checks that nothing piles up.
// Options: --hours=24 --speed=150 --seed=1
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { median, memoryOf, resourcesOf } from "../../bench/process-figures.js";
import { rerunIsolated } from "../../scripts/isolation.js";
import { virtualDac } from "../rig/dac.js";
import { dsdNoise, noise, writeSong } from "../rig/fixtures.js";
import { startMoonlet } from "../rig/moonlet.js";
import { startMpd } from "../rig/mpd.js";
import { startNfs } from "../rig/nfs.js";
import { scratchFolder, withScope } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { disturbances } from "./disturbances.js";
import { household } from "./visits.js";

const CHECKPOINTS = 12;
/** The player collects its garbage three seconds after the page's process has ended. */
const COLLECTED_MS = 3500;
/** What the last quarter of the run may use beyond the second; the first is for warming up. */
const MOST_GROWTH = { anonymousMb: 0.5, descriptors: 0, threads: 0 };

const defaults = { hours: "24", speed: "150", seed: "1" };
const options = Object.entries(defaults).map(([name, value]) => [name, { type: "string", default: value }]);
const { hours, speed, seed } = parseArgs({ options: Object.fromEntries(options) }).values;

function writeMusic(music) {
  const song = (name, sound) => writeSong(join(music, name), sound, { tags: { Artist: "Soak", Title: name } });
  for (let index = 0; index < 6; index++) song(`cd/${index}.flac`, noise({ seconds: 90 + index, seed: index }));
  for (const name of ["a.mp3", "b.ogg", "c.wav"]) song(`other/${name}`, noise({ seconds: 40 }));
  song("other/d.flac", noise({ rate: 96_000, bits: 24, seconds: 20 }));
  song("other/e.dsf", dsdNoise({ seconds: 10 }));
  song("other/f.wav", noise({ rate: 22_050, channels: 1, seconds: 20 }));
}

/** Taken at the same place each time: paused at the start of a song, with read-ahead full, the DAC released and no garbage. */
async function checkpoint({ client, pid }, dac, visitPage) {
  for (const command of ["clear", "random 0", "single 0", "consume 0", "repeat 1", 'add ""', "play 0", "pause 1"]) {
    await client.send(command);
  }
  await visitPage();
  await until(() => readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8") === "", "the page's process to end");
  await Promise.all([sleep(COLLECTED_MS), dac.untilClosed()]);
  const samples = [];
  for (let count = 0; count < 5; count++)
    samples.push(await sleep(200).then(() => ({ ...memoryOf(pid), ...resourcesOf(pid) })));
  await client.send("pause 0");
  return Object.fromEntries(
    Object.keys(samples[0]).map((name) => [name, median(samples.map((sample) => sample[name]))]),
  );
}

async function soak(scope) {
  const music = scratchFolder(scope);
  writeMusic(music);
  const [upstream, nfs] = [await startMpd(scope, music), await startNfs(scope, music)];
  const dac = virtualDac(scope, { formats: "S16_LE S32_LE", speed });
  const output = dac.output('dop "yes"', 'mixer_type "software"', 'buffer_time "2000000"');
  const config = [`music_directory "${nfs.url}"`, upstream.proxy(), output, 'log_level "error"'];
  const { settings, visitsTo } = await household(scope, music);
  const player = await startMoonlet(scope, [...config, ...settings], { env: dac.env });
  process.on("exit", (status) => status !== 0 && console.log(`The player said:\n${player.output().slice(-2000)}`));
  const visits = visitsTo(player);
  const disturb = disturbances(scope, { player, dac, nfs, upstream, music, seed: Number(seed), visits });
  const hoursPlayed = async () => (await player.client.values("playtime", "stats"))[0] / 3600;

  const rows = [];
  const counts = {};
  for (let step = 0; step <= CHECKPOINTS; step++) {
    let played = 0;
    let movedAtMs = performance.now();
    while (played < (step * hours) / CHECKPOINTS) {
      const what = await disturb();
      counts[what] = (counts[what] ?? 0) + 1;
      dac.forget();
      const playedBefore = played;
      played = await hoursPlayed();
      if (played > playedBefore) movedAtMs = performance.now();
      assert.ok(
        performance.now() - movedAtMs < 60_000,
        `play has stood still for a minute:\n${player.output().slice(-2000)}`,
      );
    }
    rows.push(await checkpoint(player, dac, visits["visits to the page"]));
    const figures = Object.entries(rows.at(-1)).map(([name, value]) => `${name} ${Number(value.toFixed(1))}`);
    console.log(`${played.toFixed(1).padStart(5)} h  ${figures.join("  ")}`);
  }
  console.log(
    Object.entries(counts)
      .map(([what, count]) => `${count} ${what}`)
      .join(", "),
  );

  // Connections are made when they are needed, so a reading soon after an outage lacks some. The highest has them all.
  const quarter = (index, name) =>
    Math.max(
      ...rows
        .slice(1 + (index * CHECKPOINTS) / 4)
        .slice(0, CHECKPOINTS / 4)
        .map((row) => row[name]),
    );
  for (const [name, most] of Object.entries(MOST_GROWTH)) {
    assert.ok(
      quarter(3, name) - quarter(1, name) <= most,
      `${name} grew from ${quarter(1, name)} to ${quarter(3, name)}`,
    );
  }
  assert.equal(await player.stop(), 0);
  console.log("memory, descriptors and threads are flat");
}

rerunIsolated();
await withScope(soak);
