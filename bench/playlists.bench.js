// Stored playlists, stickers and covers: the time for one command or command list, in turn on each player.
import { generatedSongs, writeSongs } from "../test/library/collection.js";
import { startOn, writeFiles, writeMusic } from "../test/playlists/music.js";
import { picture } from "../test/rig/fixtures.js";
import { startMpd } from "../test/rig/mpd.js";
import { scratchFolder } from "../test/rig/scope.js";

const ROUNDS = 5;
const inList = (count, commandAt) =>
  ["command_list_begin", ...Array.from({ length: count }, (_, index) => commandAt(index)), "command_list_end"].join(
    "\n",
  );

const requests = {
  "load 10,000 songs": "command_list_begin\nclear\nload long\ncommand_list_end",
  "listplaylistinfo of 10,000 songs": "listplaylistinfo long",
  "100 playlistadd to 10,000 songs": inList(100, () => "playlistadd growing A/1.flac"),
  "100 sticker set": inList(100, (index) => `sticker set song A/1.flac name${index} ${index}`),
  "100 sticker get": inList(100, (index) => `sticker get song A/1.flac name${index}`),
  "albumart of 1 MB": inList(128, (index) => `albumart A/1.flac ${index * 8192}`),
};

export default async function (scope, report) {
  const music = writeFiles(writeMusic(scope), { "A/cover.png": picture({ bytes: 2 ** 20 }) });
  const songs = "A/1.flac\nA/2.flac\n".repeat(5000);
  const varied = [...generatedSongs(10_000)];
  const playlists = {
    "long.m3u": songs,
    "growing.m3u": songs,
    "varied.m3u": varied.map(({ uri }) => `${uri}\n`).join(""),
  };
  const moonlet = await startOn(scope, music, [`playlist_directory "${writeFiles(scratchFolder(scope), playlists)}"`]);
  const mpd = await startMpd(scope, music);
  writeFiles(mpd.playlists, playlists);

  async function compare(name, request) {
    const bestMs = { moonlet: Infinity, mpd: Infinity };
    for (let round = 0; round < ROUNDS; round++) {
      for (const [player, { client }] of Object.entries({ moonlet, mpd })) {
        const startedMs = performance.now();
        const reply = await client.exchange(request);
        bestMs[player] = Math.min(bestMs[player], performance.now() - startedMs);
        if (!reply.endsWith("OK\n")) throw new Error(`${name}: ${reply.slice(-200)}`);
      }
    }
    report(name, { ...bestMs, unit: "ms" });
  }

  for (const [name, request] of Object.entries(requests)) await compare(name, request);
  // Last, since MPD finds songs more slowly in a larger library.
  writeSongs(music, varied);
  await Promise.all([mpd.update(), moonlet.mpc("--wait", "update")]);
  await compare("load 10,000 songs that all differ", "command_list_begin\nclear\nload varied\ncommand_list_end");
}
