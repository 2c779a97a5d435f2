import assert from "node:assert/strict";
import { test } from "node:test";
import { fileScope } from "../rig/file-scope.js";
import { startMpd } from "../rig/mpd.js";
import { startOn, writeMusic } from "./music.js";
import { exported, importStickers } from "./sticker-rig.js";

const music = writeMusic(fileScope);

test("an import adds only what is missing, tells clients, and is exported with songs that are not there", async (t) => {
  const { client, connect } = await startOn(t, music);
  await client.send("sticker", "set", "song", "A/1.flac", "rating", 8);
  const listener = await connect();
  const gone = Array.from({ length: 5000 }, (_, index) => ["song", `Gone/${10_000 + index}.flac`, "a=b", 'é "x"']);
  const album = ["Album", "Al", "note", ""];
  await importStickers(client, [["song", "A/1.flac", "rating", "2"], album, ...gone]);
  assert.deepEqual(await listener.values("changed", "idle", "sticker"), ["sticker"]);
  assert.deepEqual(await exported(client), [album, ["song", "A/1.flac", "rating", "8"], ...gone]);
});

test("a malformed import is refused whole", async (t) => {
  const { client } = await startOn(t, music);
  const refusals = { "song b": /needs a type, a URI/, 'song b "" 1': /empty sticker name/, "sang b c 1": /sang/ };
  for (const [words, message] of Object.entries(refusals))
    await assert.rejects(client.send(`stickerimport song a rating 1 ${words}`), message);
  await client.send("stickerimport");
  assert.deepEqual(await exported(client), []);
});

test("a shared export holds the server's stickers, and not those that were carried there and removed", async (t) => {
  const server = await startMpd(t, music);
  const alone = await startOn(t, music, [server.proxy()]);
  await alone.client.send("sticker", "set", "song", "A/1.flac", "like", 2);
  await alone.stop();
  const { client } = await startOn(t, music, [server.proxy(), 'stickers_on_server "yes"'], { home: alone.home });
  await client.send("sticker", "delete", "song", "A/1.flac", "like");
  await server.client.send("sticker", "set", "song", "A/2.flac", "rating", 4);
  await importStickers(client, [
    ["song", "A/2.flac", "rating", "1"],
    ["song", "A/3.flac", "rating", "6"],
  ]);
  assert.deepEqual(await exported(client), [
    ["song", "A/2.flac", "rating", "4"],
    ["song", "A/3.flac", "rating", "6"],
  ]);
});
