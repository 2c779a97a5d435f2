// Records what a release stores and answers. Copy this folder into a built checkout of that release, and run
// `node test/released/record.js FOLDER` there. FOLDER then goes beside this file.
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { rerunIsolated } from "../../scripts/isolation.js";
import { root } from "../../scripts/project.js";
import { startMpd } from "../rig/mpd.js";
import { startSamba } from "../rig/samba.js";
import { until } from "../rig/waiting.js";
import {
  KEPT_ALBUM,
  ROOM,
  roomAnswers,
  SHARED_MUSIC,
  startRoom,
  startServer,
  STATION,
  writeSharedMusic,
} from "./household.js";
import { MUSIC, PLACE, startPlayers, storedAnswers, surface, UPSTREAM_PORT, writeJson, writeMusic } from "./observe.js";

rerunIsolated();
const [, , folder] = process.argv;

const untilKept = (room, songs) =>
  until(async () => String(await room.client.values("kept", "kept")) === songs, "the songs are kept");

/** Gives what the room answers after its server has gone to sleep. */
async function liveInRoom(t) {
  writeSharedMusic();
  mkdirSync(ROOM);
  const server = await startServer(t);
  const share = await startSamba(t, SHARED_MUSIC);
  const alone = await startRoom(t, { isSharing: false });
  await alone.logged(/the copy is current/);
  await alone.client.send("sticker", "set", "song", "Two/Ærø.flac", "rating", 6);
  await alone.client.send("playlistadd", "Own", "One/a.flac");
  await alone.stop();

  const room = await startRoom(t);
  await room.client.send("keep", "playlist", "Mix", 1);
  await room.client.send("keep", "filter", KEPT_ALBUM, 1);
  await untilKept(room, "1,1");
  // A queue this long is stored packed.
  await room.client.exchange(["command_list_begin", ...Array(1700).fill('add ""'), "command_list_end"].join("\n"));
  await room.client.send("albumart", "One/a.flac", 0);
  const cache = join(ROOM, ".cache/moonlet");
  const copies = readdirSync(cache).find((name) => name.startsWith("copies"));
  await until(() => readFileSync(join(cache, copies, "stickers.db")).includes("Ærø"), "the stickers are copied");
  await server.stop();
  await share.kill();
  await room.client.send("sticker", "set", "song", "One/b.flac", "rating", 9);
  await room.client.send("sticker", "inc", "song", "One/a.flac", "playCount", 1);
  await room.client.send("sticker", "delete", "song", "One/b.flac", "like");
  const answers = await roomAnswers(room);
  await room.stop();
  return answers;
}

test("record", async (t) => {
  writeMusic();
  for (const name of ["player", "satellite"]) mkdirSync(join(PLACE, name));
  await startMpd(t, MUSIC, { port: UPSTREAM_PORT });
  const players = await startPlayers(t);
  const { player, satellite } = players;
  await satellite.logged(/the copy is current/);
  await player.client.untilStatus((status) => !status.updating_db);
  const edits = ['add ""', "swap 0 2", "prio 7 1", "save evening", "setvol 37", "repeat 1", "consume 1", "crossfade 3"];
  const more = [
    'sticker set song "Trio/2 Ærø.flac" rating 8',
    "replay_gain_mode album",
    "play 1",
    "pause 1",
    "seekcur 1.25",
  ];
  for (const command of [...edits, ...more]) await player.client.send(command);
  await player.post("/api/settings", { name: "Küche", dop: "yes" });
  await Promise.all([player.stop(), satellite.stop()]);
  const room = await liveInRoom(t);
  const isStored = (path) => !/\/(mpd\.conf|music|shared|.*-shm|.*-wal)$/.test(path);
  cpSync(PLACE, join(folder, "stored"), { recursive: true, filter: isStored });
  const card = readFileSync(join(root, "image/boot/moonlet.conf"), "utf8");
  cpSync(join(root, "image/boot/moonlet.conf"), join(folder, "moonlet.conf"));

  const again = await startPlayers(t);
  await again.player.post("/api/add-station", STATION);
  writeFileSync(join(folder, "backup.json"), (await again.player.get("/api/backup")).bytes);
  const cardSettings = card.match(/^\w+(?= =)/gm);
  writeJson(join(folder, "answers.json"), {
    stored: await storedAnswers(again),
    room,
    cardSettings,
    surface: await surface(t, again),
  });
});
