import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { noise, writeSong } from "../rig/fixtures.js";
import { startMoonlet } from "../rig/moonlet.js";
import { accepts } from "../rig/ports.js";
import { startProcess } from "../rig/process.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { output } from "./streaming.js";

/** Gives a function that tells whether the room has played some of a piece of sound. */
async function room(t, port) {
  const file = join(scratchFolder(t), "room.raw");
  await until(() => accepts(port));
  const client = startProcess(t, "snapclient", [
    "-h",
    "127.0.0.1",
    "-p",
    `${port}`,
    "--mixer",
    "none",
    "--logsink",
    "stderr",
    "--player",
    `file:filename=${file},mode=a`,
  ]);
  await client.logged(/Codec: /);
  // A client drops or repeats a frame now and then to stay in time.
  return (piece) =>
    existsSync(file) && [0, 1000, 2000].some((at) => readFileSync(file).includes(piece.subarray(at, at + 200)));
}

async function playerOf(t, music, block) {
  const { client } = await startMoonlet(t, [`music_directory "${music}"`, block]);
  await client.untilStatus((status) => !status.updating_db);
  await client.send("add", "");
  return client;
}

test("a fifo output plays into a running snapserver", async (t) => {
  const [music, home] = [scratchFolder(t), scratchFolder(t)];
  const { data } = writeSong(join(music, "1.flac"), noise({ seconds: 4 }));
  const source = `source = pipe://${home}/fifo?name=a&sampleformat=44100:16:2&codec=pcm`;
  writeFileSync(join(home, "conf"), `[server]\ndatadir = ${home}\n[http]\nenabled = false\n[stream]\n${source}\n`);
  startProcess(t, "snapserver", ["-c", join(home, "conf")]);
  const hasPlayed = await room(t, 1704);
  await (await playerOf(t, music, output("fifo", "snap", { path: `${home}/fifo` }))).send("play");
  assert.ok(await until(() => hasPlayed(data.subarray(3 * 176_400))));
});

test("rooms hear a song to its end before the rate changes", async (t) => {
  const music = scratchFolder(t);
  const first = writeSong(join(music, "1.flac"), noise({ seconds: 4 }));
  const second = writeSong(join(music, "2.flac"), noise({ seconds: 3, rate: 48_000, seed: 2 }));
  const client = await playerOf(t, music, output("snapcast", "rooms", { port: 1714, zeroconf: "no" }));
  const hasPlayed = await room(t, 1714);
  await client.send("play");
  await until(() => hasPlayed(second.data.subarray(2 * 192_000)));
  assert.ok(hasPlayed(first.data.subarray(-4000)));
  assert.ok(hasPlayed(second.data.subarray(20_000)));
});
