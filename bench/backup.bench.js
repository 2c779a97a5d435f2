// The time and the peak memory of a large backup, and of restoring it on a blank player.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { startPlayer } from "../test/backup/players.js";
import { nullOutput } from "../test/rig/moonlet.js";
import { scratchFolder, withScope } from "../test/rig/scope.js";
import { peakResidentMbOf } from "./process-figures.js";

const uriOf = (number) => `Artist ${number % 900}/Album number ${number % 9000}/${number} A song's title.flac`;

async function fillStickers({ client }, count) {
  for (let start = 0; start < count; start += 50) {
    const stickers = Array.from({ length: 50 }, (_, step) => ["song", uriOf(start + step), "rating", "8"]);
    await client.send("stickerimport", ...stickers.flat());
  }
  await client.send("stickerimport");
}

function fillPlaylists({ playlists }, count, songs) {
  const text = Array.from({ length: songs }, (_, number) => `${uriOf(number)}\n`).join("");
  for (let number = 0; number < count; number++) writeFileSync(join(playlists, `${number}.m3u`), text);
}

const cases = {
  "1,000 stickers": (player) => fillStickers(player, 1000),
  "100,000 stickers": (player) => fillStickers(player, 100_000),
  "400,000 stickers": (player) => fillStickers(player, 400_000),
  "3 playlists of 200,000 songs": (player) => fillPlaylists(player, 3, 200_000),
};

async function start(scope, { music = scratchFolder(scope), playlists = scratchFolder(scope), home } = {}) {
  const config = [`music_directory "${music}"`, `playlist_directory "${playlists}"`, nullOutput];
  return { ...(await startPlayer(scope, config, { home })), music, playlists };
}

async function measured(report, label, { pid }, work) {
  const startMs = performance.now();
  const result = await work();
  report(`${label}: time`, { moonlet: (performance.now() - startMs) / 1000, unit: "s" });
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").match(/\d+/g);
  const page = children.find((child) => readFileSync(`/proc/${child}/comm`, "utf8").startsWith("moonlet-page"));
  report(`${label}: the daemon's peak`, { moonlet: peakResidentMbOf(pid), unit: "MB" });
  report(`${label}: the page's peak`, { moonlet: peakResidentMbOf(page), unit: "MB" });
  return result;
}

export default async function benchmark(_scope, report) {
  for (const [name, fill] of Object.entries(cases)) {
    await withScope(async (scope) => {
      const filled = await start(scope);
      await fill(filled);
      await filled.stop();
      const player = await start(scope, filled);
      const backup = await measured(report, `${name}, backup`, player, player.backup);
      report(`${name}, the file`, { moonlet: backup.length / 2 ** 20, unit: "MB" });
      const blank = await start(scope, { music: filled.music });
      const { stage, message } = await measured(report, `${name}, restore`, blank, () => blank.restore(backup));
      if (stage !== "done" || !backup.equals(await blank.backup())) throw new Error(`not restored: ${message}`);
    });
  }
}
