// Kept copies go only when someone takes their songs out.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { describeKeepLimit, parseKeepLimit } from "#src/offline/limit.js";
import { fileScope } from "../rig/file-scope.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { copiesIn, keptFolderIn, startServer, startShare, untilKept } from "./keeping.js";

const share = await startShare(fileScope);
const [A, B, C] = ["One/a.flac", "One/b.flac", "Two/c.flac"];
const TWO = '(Album == "Two")';

const startRoom = (scope, server, home, ...settings) =>
  playerWithDac(scope, share.url, {
    dac: { speed: 10 },
    home,
    settings: [server.proxy(), 'log_level "info"', ...settings],
  });

/** A room that keeps the server's playlist Mix. `assertUntouched` tells that no copy was removed, or made anew. */
async function startKeeping(scope, ...settings) {
  const server = await startServer(scope, share.music);
  const home = scratchFolder(scope);
  await server.send("playlistadd", "Mix", "One");
  const room = await startRoom(scope, server, home, ...settings);
  await room.client.send("keep", "playlist", "Mix", 1);
  await room.client.send("keep", "filter", TWO, 1);
  await untilKept(room.client, "Mix: 2 of 2", `${TWO}: 1 of 1`);
  await room.logged(/the copy is current/);
  const stamps = () => copiesIn(home).map((path) => [path, statSync(join(keptFolderIn(home), "files", path)).ctimeMs]);
  const before = stamps();
  return { server, home, room, assertUntouched: () => assert.deepEqual(stamps(), before) };
}

test("copies follow a playlist that is renamed here, on the server, or while the player is off", async (t) => {
  const { server, home, room, assertUntouched } = await startKeeping(t, 'playlists_on_server "yes"');
  await room.client.send("rename", "Mix", "Here");
  assert.deepEqual(await room.client.values("playlist", "kept"), ["Here"]);
  await server.send("rename", "Here", "There");
  await untilKept(room.client, "There: 2 of 2", `${TWO}: 1 of 1`);
  await room.stop();

  await server.send("rename", "There", "Later");
  await server.send("playlistadd", "Later", C);
  await server.send("playlistadd", "Other", A);
  const again = await startRoom(t, server, home);
  await untilKept(again.client, "Later: 3 of 3", `${TWO}: 1 of 1`);
  assertUntouched();

  await server.send("playlistdelete", "Later", 0);
  await until(() => String(copiesIn(home)) === String([B, C]), "a song that was taken out loses its copy");
});

test("a playlist that the configuration keeps is followed too, and a deleted one is not taken for its twin", async (t) => {
  const { server, room, assertUntouched } = await startKeeping(t, 'keep_playlist "Mix"');
  await server.send("rename", "Mix", "New");
  await untilKept(room.client, "Mix: 0 of 0", "New: 2 of 2", `${TWO}: 1 of 1`);
  await server.send("playlistadd", "Twin", "One");
  await server.send("playlistadd", "New", C);
  await untilKept(room.client, "Mix: 0 of 0", "New: 3 of 3", `${TWO}: 1 of 1`);
  await server.send("rm", "New");
  await untilKept(room.client, "Mix: 0 of 0", "New: 3 of 3, 3 missing", `${TWO}: 1 of 1`);

  await room.client.send("keep", "playlist", "New", 0);
  await untilKept(room.client, "Mix: 0 of 0", `${TWO}: 1 of 1`);
  await room.client.send("keep", "playlist", "New", 1);
  await untilKept(room.client, "Mix: 0 of 0", `${TWO}: 1 of 1`, "New: 3 of 3, 3 missing");
  assertUntouched();
});

test("a server's playlist that is kept under its marked name is followed when it gets its own back", async (t) => {
  const { room, assertUntouched } = await startKeeping(t);
  await room.client.send("playlistadd", "Mix", C);
  await room.client.send("keep", "playlist", "Mix (server)", 1);
  await untilKept(room.client, "Mix: 3 of 3", `${TWO}: 1 of 1`, "Mix (server): 2 of 2");
  await room.client.send("rename", "Mix", "Mine");
  await untilKept(room.client, "Mine: 3 of 3", `${TWO}: 1 of 1`, "Mix: 2 of 2");
  assertUntouched();
});

test("a server that starts without its playlists and songs costs no copy, and they play when it sleeps", async (t) => {
  const { server, home, room, assertUntouched } = await startKeeping(t);
  const cache = join(home, ".cache/moonlet");
  await until(() => readdirSync(cache, { recursive: true }).some((path) => path.endsWith("playlists/Mix.m3u")));
  const aside = join(scratchFolder(t), "Mix.m3u");
  renameSync(join(server.playlists, "Mix.m3u"), aside);
  await server.restart(scratchFolder(t));
  await untilKept(room.client, "Mix: 2 of 2, 2 missing", `${TWO}: 1 of 1, 1 missing`);
  await room.logged(/the upstream has no songs/);
  await server.stop();
  assertSameBytes(await room.playThrough("One"), Buffer.concat([share.sound.a, share.sound.b]));
  assert.deepEqual(await room.client.values("file", "listplaylist", "Mix"), [A, B]);
  await room.stop();

  // One of two disks is back.
  const part = scratchFolder(t);
  cpSync(join(share.music, A), join(part, A), { preserveTimestamps: true });
  renameSync(aside, join(server.playlists, "Mix.m3u"));
  await server.restart(part);
  const again = await startRoom(t, server, home);
  await untilKept(again.client, "Mix: 2 of 2, 1 missing", `${TWO}: 1 of 1, 1 missing`);
  await server.restart();
  await untilKept(again.client, "Mix: 2 of 2", `${TWO}: 1 of 1`);
  assertUntouched();
});

test("copies outlast the loss of either file that tells whose they are", async (t) => {
  const { server, home, room, assertUntouched } = await startKeeping(t);
  await room.stop();
  // As an earlier release leaves it.
  rmSync(join(keptFolderIn(home), "last-seen.json"));
  rmSync(join(server.playlists, "Mix.m3u"));
  const second = await startRoom(t, server, home);
  await untilKept(second.client, "Mix: 2 of 2, 2 missing", `${TWO}: 1 of 1`);
  await until(() => existsSync(join(keptFolderIn(home), "last-seen.json")));
  await second.stop();

  rmSync(join(home, ".local/state/moonlet/kept.json"));
  await server.send("playlistadd", "Mix", "One");
  await untilKept((await startRoom(t, server, home)).client, "Mix: 2 of 2", `${TWO}: 1 of 1`);
  assertUntouched();
});

test("while the server is away, choices can be changed and no copy goes; afterwards what was dropped does", async (t) => {
  const { server, home, room, assertUntouched } = await startKeeping(t);
  await server.stop();
  await room.client.send("keep", "filter", TWO, 0);
  await room.client.send("keep", "playlist", "Unseen", 1);
  await room.stop("SIGKILL");
  const again = await startRoom(t, server, home);
  await untilKept(again.client, "Mix: 2 of 2", "Unseen: 0 of 0");
  assertUntouched();

  writeFileSync(join(server.playlists, "Unseen.m3u"), `${A}\n`);
  await server.restart();
  await untilKept(again.client, "Mix: 2 of 2", "Unseen: 1 of 1");
  await until(() => String(copiesIn(home)) === String([A, B]));
});

test("copying goes on by itself when a full disk has room again", async (t) => {
  const home = scratchFolder(t);
  const room = await startRoom(t, await startServer(t, share.music), home);
  await room.logged(/the copy is current/);
  const disk = keptFolderIn(home);
  mkdirSync(disk, { recursive: true });
  execFileSync("mount", ["-t", "tmpfs", "-o", "size=8m", "tmpfs", disk]);
  defer(t, () => execFileSync("umount", ["--lazy", disk]));
  for (const [album, fillerBytes] of [
    ["Two", 6 * 2 ** 20],
    ["One", 8 * 2 ** 20],
  ]) {
    try {
      writeFileSync(join(disk, "filler"), Buffer.alloc(fillerBytes));
    } catch (error) {
      assert.equal(error.code, "ENOSPC");
    }
    await room.client.send("keep", "filter", `(Album == "${album}")`, 1);
    if (album === "Two") await untilKept(room.client, `${TWO}: 0 of 1, 1 left_out`);
    else await room.logged(/copying goes on later.*ENOSPC/);
    rmSync(join(disk, "filler"));
    await until(() => copiesIn(home).includes(album === "Two" ? C : B));
  }
});

test("a lower limit removes what it was said to, and a bare number removes nothing", async (t) => {
  const { server, home, room, assertUntouched } = await startKeeping(t);
  const trial = await room.client.send("kept", "1 MB");
  assert.deepEqual(
    trial.filter(([key]) => /playlist|filter|over_limit/.test(key)).map(([, value]) => value),
    ["Mix", TWO, "1"],
  );
  await assert.rejects(room.client.send("kept", "much"), /\[2@0].*expected a size/);
  await room.stop();

  const saved = { version: 1, choices: { keep_limit: "20" } };
  const setupFile = join(home, ".local/state/moonlet/setup.json");
  writeFileSync(setupFile, JSON.stringify(saved));
  const bare = await startRoom(t, server, home, 'setup_page "yes"');
  await until(async () => (await bare.client.values("limit", "kept"))[0] === String(20 * 2 ** 30));
  assertUntouched();
  await bare.stop();

  rmSync(setupFile);
  await untilKept(
    (await startRoom(t, server, home, 'keep_limit "1 MB"')).client,
    "Mix: 2 of 2",
    `${TWO}: 0 of 1, 1 left_out`,
  );
  await until(() => String(copiesIn(home)) === String([A, B]));
});

test("a limit without a unit is gigabytes, also as a backup has garbled it", () => {
  const shown = {
    20: "20 GB",
    0.5: "0.5 GB",
    123.45: "123.45 GB",
    "0.1 GB": "0.1 GB",
    "1,5 GB": "1.5 GB",
    "20G": "20 GB",
    "512 MiB": "0.5 GB",
    2147483648: "2 GB",
    "1.863e-8 GB": "20 GB",
    "0.000001863 GB": "2000 GB",
    0: "",
    "0 GB": "",
  };
  for (const [text, expected] of Object.entries(shown))
    assert.equal(describeKeepLimit(parseKeepLimit(text)), expected, text);
  for (const text of ["", "-1", "1,000", "much", "20 GB more"])
    assert.throws(() => parseKeepLimit(text), /expected a size/);
});
