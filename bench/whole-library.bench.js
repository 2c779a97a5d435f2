// What it costs to queue a whole library: 200,000 songs are queued, cleared, queued again, and restored after a restart.
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { generatedSongs, writeMpdDatabase } from "../test/library/collection.js";
import { copied } from "../test/library/players.js";
import { nullOutput, startMoonlet } from "../test/rig/moonlet.js";
import { startMpd, startPlainMpd } from "../test/rig/mpd.js";
import { scratchFolder } from "../test/rig/scope.js";
import { peakResidentMbOf, writtenMbOf } from "./process-figures.js";

const SONGS = 200_000;
const PATIENCE_MS = 600_000;

export default async function (scope, report) {
  const music = scratchFolder(scope);
  const roomy = ['connection_timeout "9999"', 'max_output_buffer_size "262144"', `max_playlist_length "${SONGS}"`];
  const home = writeMpdDatabase(scratchFolder(scope), generatedSongs(SONGS));
  const server = await startMpd(scope, music, { home, settings: roomy });

  const figures = {};
  for (const [kind, start] of Object.entries({ moonlet: startMoonlet, mpd: startPlainMpd })) {
    const home = scratchFolder(scope);
    const config = [`music_directory "${music}"`, server.proxy(), nullOutput, `state_file "${join(home, "state")}"`];
    const run = async (work) => {
      const player = await start(scope, [...config, ...roomy], { home });
      const result = await work(player);
      const peakMb = peakResidentMbOf(player.pid);
      await player.stop();
      return { peakMb, ...result };
    };
    if (kind === "moonlet") await run((player) => copied(player, 1, PATIENCE_MS));
    const queued = await run(async ({ client, pid }) => {
      await sleep(2000);
      await client.send("add", "");
      await sleep(5000);
      const writtenMb = writtenMbOf(pid);
      await client.send("clear");
      await client.send("add", "");
      await sleep(5000);
      return { writtenMb };
    });
    const restored = await run(async ({ client }) => {
      const { playlistlength } = await client.status();
      if (Number(playlistlength) !== SONGS) throw new Error(`${kind} restored ${playlistlength} songs`);
      await sleep(2000);
    });
    figures[kind] = { ...queued, restoredMb: restored.peakMb, mostMb: Math.max(queued.peakMb, restored.peakMb) };
  }
  const row = (label, name) => report(label, { moonlet: figures.moonlet[name], mpd: figures.mpd[name], unit: "MB" });
  row("peak memory: queued, cleared and queued again", "peakMb");
  row("peak memory: restored", "restoredMb");
  row("peak memory: the higher of those", "mostMb");
  report("written to the disk by queueing them", { moonlet: figures.moonlet.writtenMb, unit: "MB" });
}
