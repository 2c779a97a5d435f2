// A satellite over 20 Mbit/s with a round trip of 40 ms and 1 % loss: silence under load, starting, and seeking.
import { existsSync, linkSync, mkdirSync, renameSync, writeFileSync } from "node:fs";
import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { root } from "../scripts/project.js";
import { badLink } from "../test/rig/bad-link.js";
import { ffmpeg, noise, writeSong } from "../test/rig/fixtures.js";
import { startMpd } from "../test/rig/mpd.js";
import { startNfs } from "../test/rig/nfs.js";
import { withScope } from "../test/rig/scope.js";
import { until } from "../test/rig/waiting.js";
import { benchMusic, startSatellite } from "./satellites.js";

const PLAYED_SECONDS = 40;
const ALBUMS = 500;
const LOSS_PERCENT = Number(process.argv.find((word) => word.startsWith("--loss="))?.slice(7) ?? 1);
const only = process.argv.find((word) => word.startsWith("--only="))?.slice(7) ?? "";

function linkMusic() {
  const music = join(root, "build/bench/link");
  if (existsSync(music)) return music;
  const draft = `${music}.draft`;
  mkdirSync(draft, { recursive: true });
  for (const name of ["cd.flac", "hi-res.flac", "dsd128.dsf"]) linkSync(join(benchMusic(), name), join(draft, name));
  const part = (name, ...encoding) => {
    ffmpeg(["-f", "lavfi", "-i", "anoisesrc=c=pink:d=60:r=44100", "-ac", "2", ...encoding, join(draft, name)]);
    return join(draft, name);
  };
  ffmpeg(["-stream_loop", "59", "-i", part("part.mp3", "-q:a", "2"), "-c", "copy", join(draft, "hour.mp3")]);
  ffmpeg([
    "-stream_loop",
    "599",
    "-i",
    part("part.m4a", "-b:a", "64k"),
    "-c",
    "copy",
    "-f",
    "mp4",
    join(draft, "book.m4b"),
  ]);
  writeSong(join(draft, "short.flac"), noise({ frames: 100 }), {
    tags: { Artist: "An artist", Album: "An album", Title: "A title" },
  });
  writeFileSync(join(draft, "picture"), randomBytes(300_000));
  for (let album = 0; album < ALBUMS; album++) {
    mkdirSync(join(draft, `${album}`));
    linkSync(join(draft, "picture"), join(draft, `${album}/cover.jpg`));
    for (let song = 0; song < 20; song++) linkSync(join(draft, "short.flac"), join(draft, `${album}/${song}.flac`));
  }
  renameSync(draft, music);
  return music;
}

const median = (values) => values.sort((a, b) => a - b)[values.length >> 1];

async function untilMoreSound({ dac }, act) {
  const [startedMs, before] = [performance.now(), dac.count("start")];
  await act();
  await until(() => dac.count("start") > before, "sound", 120_000);
  return (performance.now() - startedMs) / 1000;
}

/** The time from the first sound that was not filled with the song, while one client loads cover after cover. */
const silence = (uri) => async (player) => {
  const { client, connect } = player;
  await client.send("add", uri);
  await untilMoreSound(player, () => client.send("play"));
  const startedMs = performance.now();
  const covers = await connect();
  void (async () => {
    await covers.send("binarylimit", 1_000_000);
    for (let album = 0; ; album++) await covers.exchange(`albumart "${album % ALBUMS}/1.flac" 0`);
  })().catch(() => {});
  await sleep(PLAYED_SECONDS * 1000);
  const { elapsed } = await client.status();
  return Math.max(0, Math.round(((performance.now() - startedMs) / 1000 - elapsed) * 10) / 10);
};

async function start(player) {
  const times = [];
  await player.client.send("add", "cd.flac");
  for (let round = 0; round < 5; round++) {
    times.push(await untilMoreSound(player, () => player.client.send("play")));
    await player.client.send("stop");
    await sleep(1500);
  }
  return median(times);
}

const seek = (uri, places) => async (player) => {
  const times = [];
  await player.client.send("add", uri);
  await untilMoreSound(player, () => player.client.send("play"));
  for (const place of places) {
    await sleep(3000);
    times.push(await untilMoreSound(player, () => player.client.send("seekcur", place)));
  }
  return median(times);
};

const rows = {
  "Silence in 40 s, FLAC 24/192": silence("hi-res.flac"),
  "Silence in 40 s, DSD128": silence("dsd128.dsf"),
  "`play` to sound, FLAC 16/44.1": start,
  "A seek in an hour of VBR MP3": seek("hour.mp3", [3000, "+30", 1000, "+30", 2000]),
  "A seek in ten hours of M4B": seek("book.m4b", [30_000, "+30", 10_000, "+30", 20_000]),
};

export default async function benchmark(scope, report) {
  const music = linkMusic();
  const [mpd, nfs] = await Promise.all([startMpd(scope, music), startNfs(scope, music)]);
  const far = await badLink(scope, { lossPercent: LOSS_PERCENT });
  const afar = (text) => text.replace("127.0.0.1", far);
  const settings = { share: afar(nfs.url), upstream: { proxy: () => afar(mpd.proxy()) } };
  for (const [label, measure] of Object.entries(rows).filter(([label]) => label.includes(only))) {
    const figureOf = (kind) =>
      withScope(async (own) => measure(await startSatellite(own, kind, settings))).catch(
        (error) => void console.error(`${kind}: ${error.message}`),
      );
    report(label, {
      moonlet: await figureOf("moonlet"),
      mpd: process.argv.includes("--alone") ? undefined : await figureOf("mpd"),
      unit: "s",
    });
  }
}
