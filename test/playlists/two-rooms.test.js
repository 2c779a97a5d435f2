// Edits of one shared playlist that are made at the same moment.
import assert from "node:assert/strict";
import { test } from "node:test";
import { fileScope } from "../rig/file-scope.js";
import { startMpd } from "../rig/mpd.js";
import { startReferenceMpd } from "../rig/reference-mpd.js";
import { startRelay } from "../rig/relay.js";
import { until } from "../rig/waiting.js";
import { startOn, writeFiles, writeMusic } from "./music.js";

const music = writeMusic(fileScope);
/** What a room asks while it waits for its turn. */
const LOOKS_AGAIN = "channels\n";
const stations = (prefix, count) => Array.from({ length: count }, (_, index) => `http://${prefix}/${index}`);

async function startHouse(scope, startServer, version, roomCount) {
  const server = await startServer(scope, music);
  const relay = await startRelay(scope, server.port, { version });
  const settings = [relay.proxy('mirror "no"'), 'playlists_on_server "yes"'];
  const rooms = await Promise.all(Array.from({ length: roomCount }, () => startOn(scope, music, settings)));
  return {
    server,
    relay,
    rooms,
    write: (uris) => writeFiles(server.playlists, { "mix.m3u": uris.map((uri) => `${uri}\n`).join("") }),
    stored: (name = "mix") => server.client.values("file", "listplaylist", name),
  };
}

for (const version of ["0.21.0", undefined]) {
  test(`two rooms edit one playlist of MPD ${version ?? "as it is installed"}`, async (t) => {
    const { relay, rooms, write, stored } = await startHouse(t, startMpd, version, 2);
    const [kitchen, study] = rooms.map(({ client }) => client);

    await t.test("each song is inserted where it was put", async () => {
      write(["A/1.flac"]);
      const atTheTop = async (client, uris) => {
        for (const uri of uris) await client.send("playlistadd", "mix", uri, 0);
      };
      await Promise.all([atTheTop(kitchen, stations("k", 40)), atTheTop(study, stations("s", 40))]);
      const uris = await stored();
      assert.equal(uris.indexOf("A/1.flac"), 80);
      for (const room of ["k", "s"])
        assert.deepEqual(uris.filter((uri) => uri.startsWith(`http://${room}/`)).reverse(), stations(room, 40));
    });

    await t.test("an edit of several requests is not interrupted", async () => {
      const old = stations("old", 301);
      write(old);
      const delayed = relay.delayReply(/^playlistmove/m);
      const moving = kitchen.send("playlistmove", "mix", "1:301", 0);
      const letThrough = await delayed;
      relay.requests.length = 0;
      const inserting = study.send("playlistadd", "mix", "A/1.flac", 0);
      await until(() => relay.requests.some((text) => text === LOOKS_AGAIN || /^playlistadd/m.test(text)));
      letThrough();
      await Promise.all([moving, inserting]);
      assert.deepEqual(await stored(), ["A/1.flac", ...old.slice(1), old[0]]);
    });

    await t.test("both add to a playlist that is new", async () => {
      await Promise.all([kitchen.send("playlistadd", "new", "A/1.flac"), study.send("playlistadd", "new", "A/2.flac")]);
      assert.deepEqual((await stored("new")).sort(), ["A/1.flac", "A/2.flac"]);
    });

    await t.test("both delete the same station, and no other goes", async () => {
      write(stations("a", 3));
      await Promise.all([kitchen, study].map((client) => client.send("playlistdeleteuri", "mix", "http://a/1")));
      assert.deepEqual(await stored(), ["http://a/0", "http://a/2"]);
    });

    await t.test("a room that dies in an edit holds up no other", async () => {
      write(["A/1.flac"]);
      const delayed = relay.delayReply(/^listplaylist "mix"/);
      kitchen.send("playlistdelete", "mix", 0).catch(() => {});
      await delayed;
      await rooms[0].stop("SIGKILL");
      await study.send("playlistadd", "mix", "A/2.flac", 0);
      assert.deepEqual(await stored(), ["A/2.flac", "A/1.flac"]);
    });
  });
}

test("a room whose connection breaks while it waits for its turn joins the line again", async (t) => {
  const { server, relay, rooms, write, stored } = await startHouse(t, startMpd, undefined, 1);
  write(["A/1.flac"]);
  await server.client.send("subscribe", "moonlet.editing.other:0");
  const lost = relay.loseReply((text) => text === LOOKS_AGAIN);
  const inserting = rooms[0].client.send("playlistadd", "mix", "A/2.flac", 0);
  await lost;
  await until(() => relay.requests.filter((text) => /^subscribe/m.test(text)).length === 2);
  assert.deepEqual(await stored(), ["A/1.flac"]);
  await server.client.send("unsubscribe", "moonlet.editing.other:0");
  await inserting;
  assert.deepEqual(await stored(), ["A/2.flac", "A/1.flac"]);
  assert.deepEqual(await server.client.values("channel", "channels"), []);
});

test("an app on the server that edits in the middle of an insertion does not displace it", async (t) => {
  const { server, relay, rooms, write, stored } = await startHouse(t, startReferenceMpd, undefined, 1);
  write(["A/1.flac"]);
  const delayed = relay.delayReply(/^listplaylistinfo/m);
  const inserting = rooms[0].client.send("playlistadd", "mix", "A/2.flac", 0);
  const letThrough = await delayed;
  await server.client.send("playlistadd", "mix", "A/3.flac");
  letThrough();
  await inserting;
  assert.deepEqual(await stored(), ["A/2.flac", "A/1.flac", "A/3.flac"]);
});
