// The rows of "Library", and those of the queue that need a large library.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:net";
import { generatedSongs, writeMpdDatabase } from "../library/collection.js";
import { copied, proxyBlock } from "../library/players.js";
import { quote } from "../rig/client.js";
import { startMpd } from "../rig/mpd.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { allAreAnswered, allStall, askAndSkim, leave, LONG_MS, MIB, startCapped, times, TUNE } from "./capped.js";

const EVERY_SONG = quote('(file != "")');

async function startSatellite(t, songs, { mirror = true } = {}) {
  const music = scratchFolder(t);
  const tune = { uri: TUNE, seconds: 2, tags: {} };
  const home = writeMpdDatabase(scratchFolder(t), [tune, ...generatedSongs(songs - 1)]);
  const server = await startMpd(t, music, { home });
  const settings = [mirror ? server.proxy() : server.proxy('mirror "no"')];
  return startCapped(t, { music, settings, ready: (player) => mirror && copied(player, 1, LONG_MS) });
}

/** Answers `lsinfo large` and `listplaylist large` with 64 MiB less a little, and all else as if it had one song. */
async function startWordyUpstream(t) {
  const song = (index) =>
    `file: large/${index}.flac\nTitle: ${"t".repeat(100)} ő\nArtist: ${"a".repeat(100)}\nTime: 1\n`;
  const large = Buffer.from(times(Math.floor((64 * MIB - 10) / (song(999_999).length + 1)), song).join(""));
  const small = { lsinfo: `file: ${TUNE}\n`, listplaylists: "playlist: large\n" };
  const server = createServer((socket) => {
    socket.on("error", () => {}).write("OK MPD 0.24.0\n");
    socket.on("data", (data) => {
      const request = String(data);
      if (request.startsWith("idle")) return;
      if (/^(lsinfo|listplaylist\w*) "large"/.test(request)) socket.write(large);
      else if (request.includes(TUNE)) socket.write(small.lsinfo);
      else socket.write(small[request.trim()] ?? "");
      socket.write("OK\n");
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  defer(t, () => void server.close());
  return server.address().port;
}

export const libraryCases = {
  async "16 partitions are each given 200,000 songs, and 98 clients add and read them"(t) {
    const player = await startSatellite(t, 200_000);
    const crowd = await player.crowd();
    const additions = await Promise.all(crowd.map((client) => askAndSkim(client, 'add ""')));
    for (const { last } of additions) assert.match(last, /Playlist is too large/);
    assert.equal((await player.client.status()).playlistlength, "200000");
    await allAreAnswered(crowd.slice(0, 30), "playlistinfo");
    await leave(crowd);

    const [other] = await player.crowd(1);
    for (let index = 1; index < 16; index++) {
      await other.send("newpartition", `p${index}`);
      await other.send("partition", `p${index}`);
      assert.match(await other.exchange('add ""'), /^OK|Playlist is too large/);
    }
    await allStall(player, await player.crowd(97), `playlistsearch ${EVERY_SONG} sort Title`);
    await player.survived();
  },

  async "98 clients sort and group a library, and then leave such replies unread"(t) {
    const player = await startSatellite(t, 25_000);
    const crowd = await player.crowd();
    await allAreAnswered(crowd.slice(0, 30), `find ${EVERY_SONG} sort Title`);
    await allAreAnswered(crowd, "list Title group Album");
    await allAreAnswered(crowd.slice(0, 30), "count group Title");
    await allStall(player, crowd, `find ${EVERY_SONG} sort Title`);
    assert.equal((await player.client.values("file", "find", '(file != "")', "sort", "Title")).length, 25_000);
    await player.survived();
  },

  async "98 clients of a satellite without a mirror leave its library unread"(t) {
    const player = await startSatellite(t, 40_000, { mirror: false });
    await allStall(player, await player.crowd(), "listallinfo");
    await player.survived();
  },

  async "98 clients run the heaviest filters"(t) {
    const player = await startSatellite(t, 20);
    const crowd = await player.crowd();
    const conditions = (count, make) => quote(`(${times(count, make).join(" AND ")})`);
    await allAreAnswered(
      crowd,
      `search ${quote(`${"(!".repeat(62)}(any contains '${"a".repeat(4095)}')${")".repeat(62)}`)}`,
    );
    await allAreAnswered(crowd, `search ${conditions(255, (index) => `(any !~ 'q${index}.*z$')`)}`);
    // Each of these is short, and compiles to tens of kilobytes.
    const large = () => "(file !~ '(qb|q){900}')";
    await allAreAnswered(crowd, `search ${conditions(4, large)}`);
    const replies = await Promise.all(crowd.map((client) => askAndSkim(client, `search ${conditions(255, large)}`)));
    for (const { last } of replies) assert.match(last, /^ACK .*too large in all/);
    await player.survived();
  },

  async "the upstream sends replies of 64 MiB"(t) {
    const settings = [proxyBlock(await startWordyUpstream(t), 'mirror "no"')];
    const player = await startCapped(t, { settings, ready: () => {} });
    const crowd = await player.crowd(8);
    for (const request of ["lsinfo large", "listplaylist large"]) {
      const replies = await Promise.all(crowd.map((client) => askAndSkim(client, request)));
      for (const { last } of replies) assert.match(last, /^OK|^ACK/);
    }
    await player.survived();
  },
};
