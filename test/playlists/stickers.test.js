import assert from "node:assert/strict";
import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import Sqlite from "better-sqlite3";
import { fileScope } from "../rig/file-scope.js";
import { startMpd } from "../rig/mpd.js";
import { startReferenceMpd } from "../rig/reference-mpd.js";
import { scratchFolder } from "../rig/scope.js";
import { startOn, writeMusic } from "./music.js";

const music = writeMusic(fileScope);
const rate = ({ client }, song, value) => client.send("sticker", "set", "song", song, "rating", value);
const ratings = ({ client }, ...more) => client.values("sticker", "sticker", "find", "song", "", "rating", ...more);

async function startWithFile(t, file = join(scratchFolder(t), "new/stickers")) {
  return { file, ...(await startOn(t, music, [`sticker_file "${file}"`])) };
}

for (const [name, start] of Object.entries({ "Debian's own MPD": startMpd, "MPD 0.24": startReferenceMpd })) {
  test(`the sticker file of ${name} opens, and still opens there afterwards`, async (t) => {
    const before = await start(t, music);
    await rate(before, "A/1.flac", 3);
    await before.stop();
    const player = await startWithFile(t, join(before.home, "stickers"));
    assert.deepEqual(await ratings(player), ["rating=3"]);
    await rate(player, "B/Café.flac", 5);
    await player.stop();
    assert.deepEqual(await ratings(await start(t, music, { home: before.home })), ["rating=3", "rating=5"]);
  });
}

test("no file is made until a sticker is set, which wakes idle clients", async (t) => {
  const player = await startWithFile(t);
  assert.deepEqual(await ratings(player), []);
  assert.equal(existsSync(player.file), false);
  const other = await player.connect();
  await rate(player, "A/1.flac", 1);
  assert.deepEqual(await other.values("changed", "idle", "sticker"), ["sticker"]);
  await assert.rejects(other.send("sticker", "delete", "song", "A/2.flac"), /\[50@0]/);
  assert.deepEqual(await ratings(player, "contains", "%"), []);
});

test("a song that goes away and returns has its stickers", async (t) => {
  const own = writeMusic(t);
  const player = await startOn(t, own);
  await rate(player, "B/Café.flac", 5);
  for (const [from, to, expected] of [
    ["B", ".B", []],
    [".B", "B", ["rating=5"]],
  ]) {
    renameSync(join(own, from), join(own, to));
    await player.mpc("--wait", "update");
    assert.deepEqual(await ratings(player), expected);
  }
});

test("many stickers are found across pages", async (t) => {
  const player = await startWithFile(t);
  await rate(player, "A/1.flac", 1);
  const database = new Sqlite(player.file);
  database.exec(`WITH RECURSIVE n(i) AS (SELECT 1 UNION SELECT i + 1 FROM n WHERE i < 2500)
    INSERT INTO sticker SELECT 'Album', 'album ' || i, 'plays', i FROM n`);
  database.close();
  const find = (...more) => player.client.values("Album", "sticker", "find", "Album", "", "plays", ...more);
  assert.equal(new Set(await find()).size, 2500);
  assert.deepEqual(await find("sort", "-value_int", "window", "63:65"), ["album 2437", "album 2436"]);
});

const damages = {
  "is no database": () => Buffer.from("not a database ".repeat(100)),
  "has a ruined page": (bytes) => bytes.fill(0xa5, 4096),
};

for (const [name, damage] of Object.entries(damages)) {
  test(`a sticker file that ${name} is set aside`, async (t) => {
    const first = await startWithFile(t);
    await rate(first, "A/1.flac", 1);
    await first.stop();
    const damaged = damage(readFileSync(first.file));
    writeFileSync(first.file, damaged);

    const player = await startWithFile(t, first.file);
    assert.deepEqual(await ratings(player), []);
    await player.logged(/stickers is damaged .* kept as .*stickers.damaged/);
    await rate(player, "A/2.flac", 2);
    assert.deepEqual(await ratings(player), ["rating=2"]);
    assert.deepEqual(readFileSync(`${first.file}.damaged`), damaged);
  });
}

test("a sticker file from a newer moonlet is left alone", async (t) => {
  const file = join(scratchFolder(t), "stickers");
  new Sqlite(file).exec("PRAGMA user_version = 99").close();
  const before = readFileSync(file);
  await assert.rejects(rate(await startWithFile(t, file), "A/1.flac", 1), /\[52@0].*from a newer moonlet/);
  assert.deepEqual(readFileSync(file), before);
});
