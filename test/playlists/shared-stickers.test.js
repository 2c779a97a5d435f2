import assert from "node:assert/strict";
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import Sqlite from "better-sqlite3";
import { copied } from "../library/players.js";
import { fileScope } from "../rig/file-scope.js";
import { startMpd } from "../rig/mpd.js";
import { startReferenceMpd } from "../rig/reference-mpd.js";
import { startRelay } from "../rig/relay.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { startOn, writeMusic } from "./music.js";
import { exported, importStickers } from "./sticker-rig.js";

const music = writeMusic(fileScope);
const [one, two, three, four] = ["A/1.flac", "A/2.flac", "A/3.flac", "B/Café.flac"];
const SHARING = ['stickers_on_server "yes"', 'log_level "info"'];

const sticker = ({ client }, action, uri, ...words) => client.send("sticker", action, "song", uri, ...words);
const stickersOf = ({ client }, uri) => client.values("sticker", "sticker", "list", "song", uri);
const untilHas = (player, uri, expected) =>
  until(
    async () => String(await stickersOf(player, uri).catch(String)) === String(expected),
    async () => `${expected} on ${uri}, which has ${await stickersOf(player, uri).catch(String)}`,
  );
const untilCopyHas = (room, count) => room.logged(new RegExp(`the copy has the server's ${count} stickers`));
const stickerFileOf = ({ home }) => join(home, ".local/state/moonlet/stickers.db");

async function startRoom(t, server, home) {
  return startOn(t, music, [server.proxy(), ...SHARING], { home });
}

/** A room with its copies made, of a server that has `count` stickers. */
async function startSettledRoom(t, server, count) {
  const room = await startRoom(t, server);
  await Promise.all([copied(room), untilCopyHas(room, count)]);
  return room;
}

for (const [version, start] of Object.entries({ 0.23: startMpd, 0.24: startReferenceMpd })) {
  const restart = (t, { home, port }, folder = music) => start(t, folder, { home, port });

  describe(`with MPD ${version}`, { concurrency: 3 }, () => {
    test("a heart given offline waits until the server has scanned its song", async (t) => {
      const own = writeMusic(t);
      const server = await start(t, own);
      const room = await startSettledRoom(t, server, 0);
      await server.stop();
      await sticker(room, "set", four, "like", 2);
      await sticker(room, "set", one, "like", 2);
      await room.stop();

      renameSync(join(own, "B"), join(own, ".B"));
      rmSync(join(server.home, "database"));
      const back = await restart(t, server, own);
      const again = await startRoom(t, server, room.home);
      await untilHas(back, one, ["like=2"]);
      assert.deepEqual(await exported(again.client), [
        ["song", one, "like", "2"],
        ["song", four, "like", "2"],
      ]);
      renameSync(join(own, ".B"), join(own, "B"));
      await back.update();
      await untilHas(back, four, ["like=2"]);
    });

    test("a song that is away for one scan gets back its stickers, but not one that was removed", async (t) => {
      const own = writeMusic(t);
      const server = await start(t, own);
      for (const uri of [one, four]) await sticker(server, "set", uri, "rating", 8);
      const room = await startSettledRoom(t, server, 2);
      await sticker(room, "set", four, "like", 2);
      await sticker(server, "delete", one, "rating");
      renameSync(join(own, "B"), join(own, ".B"));
      await server.update();
      await untilCopyHas(room, 0);
      assert.deepEqual(await room.client.send('sticker find song "" rating'), []);
      assert.deepEqual(await exported(room.client), [
        ["song", four, "like", "2"],
        ["song", four, "rating", "8"],
      ]);
      renameSync(join(own, ".B"), join(own, "B"));
      await server.update();
      await untilHas(server, four, ["like=2", "rating=8"]);
      assert.deepEqual(await stickersOf(server, one), []);
    });

    test("changes made offline give way to later ones, and counts add up", async (t) => {
      const server = await start(t, music);
      for (const name of ["rating", "like", "plays", "playCount"]) await sticker(server, "set", two, name, 4);
      const room = await startSettledRoom(t, server, 4);
      await sticker(room, "set", three, "rating", 5);
      await server.stop();
      await sticker(room, "set", one, "rating", 2);
      await sticker(room, "set", two, "rating", 6);
      await sticker(room, "delete", two, "like");
      for (const amount of [1, 2]) await sticker(room, "inc", two, "plays", amount);
      await sticker(room, "set", two, "playCount", 5);
      await sticker(room, "set", three, "rating", 7);
      assert.deepEqual(await stickersOf(room, two), ["playCount=5", "plays=7", "rating=6"]);
      await room.stop("SIGKILL");

      const back = await restart(t, server);
      await sticker(back, "set", one, "rating", 10);
      for (const name of ["like", "plays", "playCount"]) await sticker(back, "set", two, name, 5);
      const again = await startRoom(t, server, room.home);
      await again.logged(/rating of "A\/1.flac" was set to "2" here, but the server has "10", which stays/);
      await again.logged(/like of "A\/2.flac" was deleted here/);
      for (const player of [back, again]) {
        assert.deepEqual(await stickersOf(player, one), ["rating=10"]);
        assert.deepEqual(await stickersOf(player, two), ["like=5", "playCount=6", "plays=8", "rating=6"]);
        assert.deepEqual(await stickersOf(player, three), ["rating=7"]);
      }
    });

    test("rooms that count at the same moment lose no count", async (t) => {
      const server = await start(t, music);
      const rooms = await Promise.all([0, 1, 2].map(() => startRoom(t, server)));
      const count = async (room) => {
        for (let play = 0; play < 20; play++) await sticker(room, "inc", one, "plays", 1);
      };
      await Promise.all(rooms.map(count));
      assert.deepEqual(await stickersOf(server, one), ["plays=60"]);
      assert.deepEqual(await server.client.send("channels"), []);
    });

    test("a count whose delivery loses its reply is added once", async (t) => {
      const server = await start(t, music);
      await sticker(server, "set", one, "playCount", 10);
      const relay = await startRelay(t, server.port);
      const alone = await startOn(t, music, [relay.proxy()]);
      await sticker(alone, "inc", one, "playCount", 3);
      await sticker(alone, "inc", two, "playCount", 1);
      await alone.stop();
      const lost = relay.loseReply(/^sticker "(set|inc)"/m);
      const room = await startRoom(t, relay, alone.home);
      await lost;
      const outbox = new Sqlite(`${stickerFileOf(room)}.outbox`, { readonly: true });
      await until(() => !outbox.prepare("SELECT 1 FROM waiting").get());
      outbox.close();
      assert.deepEqual(await stickersOf(server, one), ["playCount=13"]);
      assert.deepEqual(await stickersOf(server, two), ["playCount=1"]);
    });

    test("stickers that outgrow the server's output buffer are found, copied and exported", async (t) => {
      const server = await start(t, music, { settings: ['max_output_buffer_size "1"'] });
      const room = await startSettledRoom(t, server, 0);
      const long = "x".repeat(6000);
      for (const uri of [one, two, three, four]) await sticker(server, "set", uri, "rating", long);
      const request = 'sticker find song "" rating';
      await assert.rejects((await server.connect()).send(request), /connection closed/);
      assert.deepEqual(await room.client.values("file", request), [one, two, three, four]);
      const all = [one, two, three, four].map((uri) => ["song", uri, "rating", long]);
      assert.deepEqual(await exported(room.client), all);
      await untilCopyHas(room, 4);
      await server.stop();
      assert.deepEqual(await exported(room.client), all);
    });
  });
}

describe("the copy", { concurrency: 2 }, () => {
  test("takes our own changes without asking the server for the rest, and keeps them through a kill", async (t) => {
    const server = await startMpd(t, music);
    // With this many, the later comparison is minutes away.
    const filler = new Sqlite(join(server.home, "stickers"));
    filler.exec(`WITH RECURSIVE n(i) AS (SELECT 1 UNION SELECT i + 1 FROM n WHERE i < 25000)
      INSERT INTO sticker SELECT 'song', '${three}', 'name' || i, i FROM n`);
    filler.close();
    await sticker(server, "set", one, "rating", 1);
    const relay = await startRelay(t, server.port);
    const room = await startSettledRoom(t, relay, 25_001);
    relay.requests.length = 0;
    await sticker(room, "set", one, "like", 2);
    await sticker(room, "delete", one, "rating");
    await sticker(server, "set", two, "mood", "calm");
    await untilCopyHas(room, 25_002);
    const comparisons = () => relay.requests.filter((text) => text === "commands\n").length;
    assert.equal(comparisons(), 1, "for the other client's change");

    await sticker(room, "inc", one, "like", 1);
    await room.stop("SIGKILL");
    await server.stop();
    const offline = await startRoom(t, relay, room.home);
    assert.deepEqual([await stickersOf(offline, one), await stickersOf(offline, two)], [["like=3"], ["mood=calm"]]);
    assert.deepEqual(await offline.client.values("sticker", 'sticker find song "A" like'), ["like=3"]);
  });

  test("is not exported as the server's stickers if it was broken off", async (t) => {
    const server = await startMpd(t, music);
    await sticker(server, "set", one, "rating", 1);
    const relay = await startRelay(t, server.port);
    const copying = relay.delayReply(/^sticker "list"/m);
    const room = await startRoom(t, relay);
    await copying;
    await Promise.all([room.stop("SIGKILL"), server.stop()]);
    const offline = await startRoom(t, relay, room.home);
    await assert.rejects(exported(offline.client), /upstream MPD/);
  });

  test("takes in more of our own changes than it keeps beside it", async (t) => {
    const server = await startMpd(t, music);
    const room = await startSettledRoom(t, server, 0);
    const many = Array.from({ length: 700 }, (_, index) => ["song", two, `name${100 + index}`, "v"]);
    await importStickers(room.client, many);
    await until(async () => (await stickersOf(server, two)).length === many.length);
    await sticker(room, "delete", two, "name100");
    await server.stop();
    assert.deepEqual(await exported(room.client), many.slice(1));
  });

  test("gets another client's change that shares its event with ours", async (t) => {
    const server = await startMpd(t, music);
    const relay = await startRelay(t, server.port);
    const room = await startSettledRoom(t, relay, 0);
    // While the room does not idle, the server gathers all changes into one event.
    const watcherHeld = relay.delayReply(/^status/);
    await sticker(room, "set", one, "like", 1);
    const release = await watcherHeld;
    await sticker(server, "set", two, "rating", 10);
    await sticker(room, "set", one, "like", 2);
    release();
    await untilCopyHas(room, 2);
    await server.stop();
    assert.deepEqual([await stickersOf(room, one), await stickersOf(room, two)], [["like=2"], ["rating=10"]]);
  });
});

test("a room that has died in its turn to count holds the others up only once", async (t) => {
  const server = await startMpd(t, music);
  await server.client.send("subscribe", "moonlet-count:dead:0");
  const relay = await startRelay(t, server.port);
  const room = await startRoom(t, relay);
  await sticker(room, "inc", one, "plays", 1);
  relay.requests.length = 0;
  await sticker(room, "inc", one, "plays", 1);
  assert.equal(relay.requests.filter((text) => text.includes("channels")).length, 1);
  assert.deepEqual(await stickersOf(server, one), ["plays=2"]);
});

test("local stickers of every type are carried once, and counts are added unless a backup gave them", async (t) => {
  const server = await startReferenceMpd(t, music);
  for (const uri of [one, two]) await sticker(server, "set", uri, "playCount", 10);
  let home;
  async function inTurn(settings, work) {
    const room = await startOn(t, music, [server.proxy(), ...settings], { home });
    home = room.home;
    await work(room);
    await room.stop();
  }
  await inTurn([], async (room) => {
    await importStickers(room.client, [["song", two, "playCount", "9"]]);
    for (const uri of [one, two]) await sticker(room, "inc", uri, "playCount", 3);
    await room.client.send("sticker", "set", "Album", "Al", "note", "fine");
  });
  await inTurn(SHARING, () => untilHas(server, two, ["playCount=13"]));
  assert.deepEqual(await stickersOf(server, one), ["playCount=13"]);
  assert.deepEqual(await server.client.values("sticker", "sticker list Album Al"), ["note=fine"]);

  await server.client.send("sticker delete Album Al note");
  await inTurn([], (room) => sticker(room, "inc", one, "playCount", 1));
  await inTurn(SHARING, async (room) => {
    await untilHas(server, one, ["playCount=14"]);
    await server.client.send("sticker set Artist X note good");
    assert.deepEqual(await exported(room.client), [
      ["Artist", "X", "note", "good"],
      ["song", one, "playCount", "14"],
      ["song", two, "playCount", "13"],
    ]);
  });
});

for (const mirror of ["yes", "no"]) {
  test(`with mirror "${mirror}", an import waits for the server, and an export has names that MPD 0.23 cannot list`, async (t) => {
    const server = await startMpd(t, music);
    await sticker(server, "set", one, "odd", 1);
    await server.stop();
    const room = await startOn(t, music, [server.proxy(`mirror "${mirror}"`), ...SHARING]);
    const many = Array.from({ length: 120 }, (_, index) => ["song", two, `name${100 + index}`, "v"]);
    const gone = ["song", "A/0 gone.flac", "like", "2"];
    await importStickers(room.client, [gone, ["song", one, "odd", "2"], ...many]);
    await assert.rejects(exported(room.client), /upstream MPD/, "what the server has is not known");

    const back = await startMpd(t, music, { home: server.home, port: server.port });
    await until(async () => (await stickersOf(back, two)).length === many.length);
    assert.deepEqual(await exported(room.client), [gone, ["song", one, "odd", "1"], ...many]);
    assert.deepEqual(await room.client.send('sticker find song "" like'), []);
  });
}

describe("the changes that an earlier release left waiting", { concurrency: 3 }, () => {
  const change = (uri, more) => ({ subject: { type: "song", uri }, ...more });
  const waitingText = (...changes) => JSON.stringify({ version: 1, changes });

  function homeWithWaiting(t) {
    const home = scratchFolder(t);
    mkdirSync(join(stickerFileOf({ home }), ".."), { recursive: true });
    return { home, file: `${stickerFileOf({ home })}.waiting` };
  }

  test("are all delivered, as if in their order", async (t) => {
    const server = await startMpd(t, music);
    for (const uri of [one, two]) for (const name of ["a", "b"]) await sticker(server, "set", uri, name, 10);
    const { home, file } = homeWithWaiting(t);
    const text = waitingText(
      change(one, { name: "a", value: "3", sign: "+" }),
      change(one, { name: "a", value: "1", sign: "-" }),
      change(one, { name: "b", value: "1" }),
      change(one, { name: "b", value: "1", sign: "+" }),
      change(two, { name: "c", value: "1" }),
      change(two),
      change(two, { name: "b", value: "1", sign: "+" }),
    );
    writeFileSync(file, text);
    await startRoom(t, server, home);
    await untilHas(server, one, ["a=12", "b=2"]);
    await untilHas(server, two, ["b=1"]);
    assert.equal(existsSync(file), false);
  });

  test("are kept if their file is damaged", async (t) => {
    const { home, file } = homeWithWaiting(t);
    const text = waitingText(change(one, { name: "a", value: "1" })).slice(0, -5);
    writeFileSync(file, text);
    const room = await startRoom(t, await startMpd(t, music), home);
    await sticker(room, "set", one, "like", 2);
    await room.logged(/waiting is damaged; it is kept as/);
    assert.equal(readFileSync(`${file}.damaged`, "utf8"), text);
  });

  test("outlast a time in which their file cannot be read", async (t) => {
    const server = await startMpd(t, music);
    const { home, file } = homeWithWaiting(t);
    const first = await startRoom(t, server, home);
    await copied(first);
    await Promise.all([first.stop(), server.stop()]);
    // A link to a folder cannot be read even by root.
    const target = scratchFolder(t);
    symlinkSync(target, file);
    const room = await startRoom(t, server, home);
    await sticker(room, "set", one, "like", 2);
    await room.logged(/the changes in .*waiting must wait/);

    rmSync(target, { recursive: true });
    writeFileSync(target, waitingText(change(one, { name: "a", value: "1" })));
    await untilHas(await startMpd(t, music, { home: server.home, port: server.port }), one, ["a=1", "like=2"]);
  });
});
