import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { readdirSync, rmSync } from "node:fs";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { fileScope } from "../rig/file-scope.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { startOn, writeFiles, writeMusic } from "./music.js";

const music = writeMusic(fileScope);
const keptIn = (folder) => [`playlist_directory "${folder}"`, `sticker_file "${folder}/stickers"`];
const plays = async ({ client }) =>
  Number((await client.values("sticker", "sticker", "get", "song", "A/1.flac", "plays"))[0].slice(6));
const countPlay = ({ client }) => client.send("sticker", "inc", "song", "A/1.flac", "plays", 1);

test("a kill at any moment leaves every acknowledged edit, and no part of one", async (t) => {
  const folder = writeFiles(scratchFolder(t), { "long.m3u": "A/1.flac\n".repeat(8000) });
  const home = scratchFolder(t);
  const done = { songs: 8000, plays: 0 };
  for (const delayMs of fc.sample(fc.nat(60), { seed: 5, numRuns: 8 })) {
    const player = await startOn(t, music, keptIn(folder), { home });
    await countPlay(player);
    const found = { songs: (await player.listed("long")).length, plays: (await plays(player)) - 1 };
    assert.ok([0, 3].includes(found.songs - done.songs), `${found.songs} songs after ${done.songs}`);
    assert.ok([0, 1].includes(found.plays - done.plays), `${found.plays} plays after ${done.plays}`);
    Object.assign(done, { songs: found.songs, plays: found.plays + 1 });

    const other = { client: await player.connect() };
    const editing = Promise.allSettled([
      (async () => {
        for (;;) {
          // At the end it is mostly written in place; elsewhere the file is replaced.
          for (const where of [[], [], [], [7]]) {
            await player.client.send("playlistadd", "long", "A", ...where);
            done.songs += 3;
          }
        }
      })(),
      (async () => {
        for (;;) await countPlay(other).then(() => done.plays++);
      })(),
    ]);
    await sleep(delayMs);
    await player.stop("SIGKILL");
    for (const { reason } of await editing) assert.match(reason.message, /connection closed/);
  }
  assert.deepEqual(
    readdirSync(folder).filter((name) => /damaged|\.m3u$/.test(name)),
    ["long.m3u"],
  );
});

test("with the disk full or read-only, edits are refused with the cause, and nothing is lost", async (t) => {
  const disk = scratchFolder(t);
  execFileSync("mount", ["-t", "tmpfs", "-o", "size=128k", "tmpfs", disk]);
  defer(t, () => execFileSync("umount", ["--lazy", disk]));
  const assertRefused = async (player, playlistCause, stickerCause) => {
    await assert.rejects(player.client.send("playlistadd", "mix", "B"), playlistCause);
    await assert.rejects(countPlay(player), stickerCause);
    await player.logged(/cannot save "mix"/);
    assert.deepEqual([await player.listed("mix"), await plays(player)], [["A/1.flac"], 1]);
  };

  const first = await startOn(t, music, keptIn(disk));
  await first.client.send("playlistadd", "mix", "A/1.flac");
  await countPlay(first);
  spawnSync("cp", ["/dev/zero", `${disk}/filler`]);
  await assertRefused(first, /\[52@0].*no space left/, /\[52@0].*disk is full/);
  await first.stop();

  rmSync(`${disk}/filler`);
  execFileSync("mount", ["-o", "remount,ro", disk]);
  const second = await startOn(t, music, keptIn(disk));
  await assertRefused(second, /\[52@0].*read-only/, /\[52@0].*readonly/);

  execFileSync("mount", ["-o", "remount,rw", disk]);
  await second.client.send("playlistadd", "mix", "B");
  await countPlay(second);
  assert.deepEqual([(await second.listed("mix")).length, await plays(second)], [2, 2]);
});
