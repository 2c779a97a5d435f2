import assert from "node:assert/strict";
import { readFileSync, readdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { fileScope } from "../rig/file-scope.js";
import { startMpd } from "../rig/mpd.js";
import { startReferenceMpd } from "../rig/reference-mpd.js";
import { startRelay } from "../rig/relay.js";
import { startOn, writeFiles, writeMusic } from "./music.js";

const music = writeMusic(fileScope);
const [one, two, three, four] = ["A/1.flac", "A/2.flac", "A/3.flac", "B/Café.flac"];
const WRITE = /^(save|rm|rename|playlist(add|clear|delete|move)|update|rescan|sticker "(set|inc|dec|delete)")(?!\w)/m;
const UNKNOWN = /^ACK \[52@0].*unknown whether the change was made/;
const before = { playlists: { x: [one, two, three] }, stickers: ["count=5"] };

/** Every command that writes to the upstream, and what it changes. */
const writes = {
  "save y": { playlists: { ...before.playlists, y: [four, one] } },
  "save x replace": { playlists: { x: [four, one] } },
  "save x append": { playlists: { x: [one, two, three, four, one] } },
  "playlistadd x B": { playlists: { x: [one, two, three, four] } },
  "playlistadd x B 1": { playlists: { x: [one, four, two, three] } },
  "searchaddpl x album Al sort Title position 1": { playlists: { x: [one, one, two, two, three] } },
  "playlistadd y B": { playlists: { ...before.playlists, y: [four] } },
  "searchaddpl x title Four": { playlists: { x: [one, two, three, four] } },
  "playlistclear x": { playlists: { x: [] } },
  "playlistdelete x 0": { playlists: { x: [two, three] } },
  "playlistdelete x 0:2": { playlists: { x: [three] } },
  "playlistmove x 0 2": { playlists: { x: [two, three, one] } },
  "playlistmove x 0:2 1": { playlists: { x: [three, one, two] } },
  "rename x y": { playlists: { y: [one, two, three] } },
  "rm x": { playlists: {} },
  [`sticker set song ${one} count 9`]: { stickers: ["count=9"] },
  [`sticker inc song ${one} count 2`]: { stickers: ["count=7"] },
  [`sticker dec song ${one} count 2`]: { stickers: ["count=3"] },
  [`sticker delete song ${one} count`]: { stickers: [] },
  [`sticker delete song ${one}`]: { stickers: [] },
  update: {},
  "rescan A": {},
};

// A mirror reads playlists and stickers at times of its own, and would draw the faults that are placed by counting.
async function startRoom(scope, startServer = startMpd, mirror = "no", version = undefined) {
  const server = await startServer(scope, music);
  const relay = await startRelay(scope, server.port, { version });
  const proxy = relay.proxy(`mirror "${mirror}"`);
  const player = await startOn(scope, music, [proxy, 'playlists_on_server "yes"', 'stickers_on_server "yes"']);
  for (const song of [four, one]) await player.client.send("add", song);
  const songsIn = (file) => readFileSync(join(server.playlists, file), "utf8").split("\n").filter(Boolean);
  const room = {
    server,
    relay,
    client: player.client,
    connect: player.connect,
    async reset() {
      relay.clearFaults();
      for (const file of readdirSync(server.playlists)) rmSync(join(server.playlists, file));
      writeFiles(server.playlists, { "x.m3u": `${before.playlists.x.join("\n")}\n` });
      await server.client.send("sticker", "set", "song", one, "count", 5);
      relay.requests.length = 0;
    },
    /** What the server has, drafts and backups included. */
    stored: async () => ({
      playlists: Object.fromEntries(readdirSync(server.playlists).map((file) => [file.slice(0, -4), songsIn(file)])),
      stickers: await server.client.values("sticker", "sticker", "list", "song", one),
    }),
  };
  await room.reset();
  return room;
}

/** Matches the request after `skipped` others of a playlist or sticker command, or of `update`. */
const requestAfter = (skipped) => (text) =>
  (WRITE.test(text) || /^(ping|listplaylist|sticker)/.test(text)) && skipped-- === 0;

for (const [version, startServer] of [
  ["the system's MPD", startMpd],
  ["MPD 0.24", startReferenceMpd],
]) {
  test(`with ${version}, a write happens once or is reported, whichever request or reply is lost`, async (t) => {
    const { relay, client, reset, stored } = await startRoom(t, startServer);
    for (const [command, change] of Object.entries(writes)) {
      for (const fault of ["loseReply", "loseRequest"]) {
        let unknownOutcomes = 0;
        for (let step = 0, hasStruck = true; hasStruck; step++) {
          await reset();
          hasStruck = false;
          void relay[fault](requestAfter(step)).then(() => {
            hasStruck = true;
          });
          const reply = await client.exchange(command);
          const what = `${command}, ${fault} at step ${step}: ${reply}`;
          const sent = relay.requests.filter((text) => WRITE.test(text));
          assert.deepEqual(sent, [...new Set(sent)], what);

          if (UNKNOWN.test(reply)) unknownOutcomes++;
          else assert.match(reply, hasStruck ? /^OK$|nothing was changed$/m : /^OK$/m, what);
          const isMade = reply.endsWith("OK\n") || (UNKNOWN.test(reply) && fault === "loseReply");
          assert.deepEqual(await stored(), isMade ? { ...before, ...change } : before, what);
        }
        assert.equal(unknownOutcomes, 1, `${command}, ${fault}`);
      }
    }
  });
}

test("with a mirror too, a write whose reply is lost is made once, and reported", async (t) => {
  const { relay, client, reset, stored } = await startRoom(t, startMpd, "yes");
  for (const [command, change] of Object.entries(writes)) {
    if (/^(save|playlistclear|\w+ y)/.test(command)) continue; // These write a draft first.
    await reset();
    void relay.loseReply(WRITE);
    assert.match(await client.exchange(command), UNKNOWN, command);
    assert.deepEqual(await stored(), { ...before, ...change }, command);
  }
});

test("a write succeeds on a connection that the server has closed, and when its reply is late", async (t) => {
  const { relay, client, reset, stored } = await startRoom(t);
  for (const [command, change] of Object.entries(writes)) {
    await reset();
    relay.closeUnnoticed();
    const delayed = relay.delayReply(WRITE);
    const reply = client.exchange(command);
    (await delayed)();
    assert.match(await reply, /^OK$/m, command);
    assert.deepEqual(await stored(), { ...before, ...change }, command);
  }
});

test("a write whose reply never comes is reported, and one that waited behind it is not said to be in doubt", async (t) => {
  const { relay, client, stored, connect } = await startRoom(t);
  const delayed = relay.delayReply(WRITE);
  const reply = client.exchange("playlistdelete x 0");
  await delayed;
  const behind = (await connect()).exchange("update");
  assert.match(await reply, UNKNOWN);
  assert.match(await behind, /^ACK \[52@0].*no answer; is the server on, and the host right\?$/m);
  assert.deepEqual((await stored()).playlists, { x: [two, three] });
});

test("a folder is inserted in the server's order", async (t) => {
  const { server, client, stored } = await startRoom(t);
  await client.send("playlistadd", "x", "A", 1);
  const folder = await server.client.values("file", "listall", "A");
  assert.deepEqual((await stored()).playlists, { x: [one, ...folder, two, three] });
});

test("a replacement that arrives after it was given up costs no playlist", async (t) => {
  const { relay, client, stored } = await startRoom(t);
  const lost = relay.loseRequest(/^rename "x"/m);
  assert.match(await client.exchange("save x replace"), UNKNOWN);
  const deliver = await lost;
  await deliver();
  assert.deepEqual(await stored(), before);
});

test("a playlist returns if the server died while replacing it", async (t) => {
  const { server, client, stored } = await startRoom(t);
  renameSync(join(server.playlists, "x.m3u"), join(server.playlists, ".moonlet-old-x.m3u"));
  assert.deepEqual(await client.values("file", "listplaylist", "x"), before.playlists.x);
  writeFiles(server.playlists, { ".moonlet-old-x.m3u": `${four}\n` });
  assert.deepEqual(await client.values("file", "listplaylist", "x"), before.playlists.x);
  assert.deepEqual(await stored(), before);
});

test("a playlist that could not be seen is not overwritten as a new one", async (t) => {
  const { server, relay, client, stored } = await startRoom(t);
  writeFiles(server.playlists, { "y.m3u": `${two}\n` });
  for (let attempt = 0; attempt < 2; attempt++) void relay.loseReply(/^listplaylists/);
  assert.match(await client.exchange("playlistadd y B"), /^ACK \[56@0]/);
  assert.deepEqual((await stored()).playlists, { ...before.playlists, y: [two] });
});

test("a playlist with a very long name is replaced, and a long edit that breaks off says so", async (t) => {
  // MPD 0.21 deletes one song a command.
  const { server, relay, client, stored } = await startRoom(t, startMpd, "no", "0.21.0");
  const name = "n".repeat(240);
  writeFiles(server.playlists, { [`${name}.m3u`]: `${two}\n`, "x.m3u": `${two}\n`.repeat(300) });
  await client.send("save", name, "replace");
  void relay.loseRequest(/^playlistdelete "x" "0"/m);
  assert.match(await client.exchange("playlistdelete x 0:300"), /unknown whether.*part of the edit was made/);
  assert.deepEqual((await stored()).playlists, { [name]: [four, one], x: Array(300 - 256).fill(two) });
});
