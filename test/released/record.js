// Records what a release stores and answers. Copy this folder into a built checkout of that release, and run
// `node test/released/record.js FOLDER` there. FOLDER then goes beside this file.
import { cpSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { rerunIsolated } from "../../scripts/isolation.js";
import { root } from "../../scripts/project.js";
import { startMpd } from "../rig/mpd.js";
import { MUSIC, PLACE, startPlayers, storedAnswers, surface, UPSTREAM_PORT, writeJson, writeMusic } from "./observe.js";

rerunIsolated();
const [, , folder] = process.argv;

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
  const isStored = (path) => !/\/(mpd\.conf|music|.*-shm|.*-wal)$/.test(path);
  cpSync(PLACE, join(folder, "stored"), { recursive: true, filter: isStored });
  const card = readFileSync(join(root, "image/boot/moonlet.conf"), "utf8");
  cpSync(join(root, "image/boot/moonlet.conf"), join(folder, "moonlet.conf"));

  const again = await startPlayers(t);
  const cardSettings = card.match(/^\w+(?= =$)/gm);
  writeJson(join(folder, "answers.json"), {
    stored: await storedAnswers(again),
    cardSettings,
    surface: await surface(t, again),
  });
});
