import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { createSocket } from "node:dgram";
import {
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  statfsSync,
  statSync,
  utimesSync,
  writeFileSync,
  writeSync,
} from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { createStorage } from "#src/storage/create-storage.js";
import { parseLocation } from "#src/storage/location.js";
import { startLan } from "../rig/avahi.js";
import { badLink } from "../rig/bad-link.js";
import { fileScope } from "../rig/file-scope.js";
import { noise, picture, writeSong } from "../rig/fixtures.js";
import { startMpd } from "../rig/mpd.js";
import { startNfs } from "../rig/nfs.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { startReferenceMpd } from "../rig/reference-mpd.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";

const music = scratchFolder(fileScope);
const song = (name, seconds, seed) =>
  writeSong(join(music, name), noise({ seconds, seed }), { tags: { Album: name.split("/")[0], Artist: "Ann" } }).data;
const [a, b, long, image] = [
  song("One/a.flac", 0.4, 1),
  song("One/b.flac", 0.4, 2),
  song("Two/long.flac", 30, 3),
  song("Live/image.flac", 1, 4),
];
writeFileSync(
  join(music, "Live/image.cue"),
  'TITLE "Show"\nFILE "image.flac" WAVE\nTRACK 01 AUDIO\nINDEX 01 00:00:00\nTRACK 02 AUDIO\nINDEX 01 00:00:30\n',
);
const cover = picture({ bytes: 5000 });
writeFileSync(join(music, "One/cover.png"), cover);
const nfs = await startNfs(fileScope, music, { versions: [4] });
const lan = startLan(fileScope);
const host = await lan.addHost(fileScope, "box");
const shareAt = (address) => `nfs://${address}${music}?version=4`;

/** A file server that can go to sleep, with a count of the packets that reach its share and of those that wake it. */
async function nas(t, start = startMpd) {
  let mpd = await start(t, music);
  const wakes = [];
  const listener = createSocket("udp4")
    .on("message", (packet) => wakes.push(packet.toString("hex")))
    .bind(9);
  execFileSync("nft", [
    "table inet capture { chain input { type filter hook input priority -9; tcp dport 2049 meta length > 100 counter; }; }",
  ]);
  let isAsleep = false;
  defer(t, async () => {
    listener.close();
    execFileSync("nft", ["delete table inet capture"]);
    if (isAsleep) await nfs.start();
  });
  return {
    wakes,
    send: (...words) => mpd.client.send(...words),
    update: () => mpd.update(),
    proxy: (address = "127.0.0.1") => mpd.proxy().replace("127.0.0.1", address),
    shareRequests: () => Number(/packets (\d+)/.exec(execFileSync("nft", ["list table inet capture"]))[1]),
    async sleep() {
      isAsleep = true;
      await Promise.all([mpd.stop(), nfs.kill()]);
    },
    async wake() {
      isAsleep = false;
      await nfs.start();
      mpd = await start(t, music, { home: mpd.home, port: mpd.port });
    },
  };
}

async function satellite(t, server, settings, { address = "127.0.0.1", ...options } = {}) {
  const all = [server.proxy(options.host?.address && lan.address), 'log_level "info"', ...settings];
  const player = await playerWithDac(t, shareAt(address), { dac: { speed: 10 }, ...options, settings: all });
  const kept = async () =>
    (await player.client.send("kept"))
      .slice(2)
      .map(([, value]) => value)
      .join(" ");
  return {
    ...player,
    kept,
    untilKept: (text) =>
      until(
        async () => (await kept()) === text,
        async () => `${text}, not ${await kept()}`,
        60_000,
      ),
  };
}

const WAKE = 'wake_server "02:00:00:00:00:01"';
const copiesOf = ({ home }) =>
  join(
    home,
    ".cache/moonlet",
    readdirSync(join(home, ".cache/moonlet")).find((name) => name.startsWith("copies")) ?? "none",
  );

for (const [version, start] of [
  ["0.23", startMpd],
  ["0.24", startReferenceMpd],
]) {
  test(`MPD ${version}: playlists, ratings and covers outlast a restart while it sleeps, and a rating reaches it once`, async (t) => {
    const server = await nas(t, start);
    await server.send("playlistadd", "Mix", "One/b.flac");
    for (const name of ["rating", "playCount"]) await server.send("sticker", "set", "song", "One/a.flac", name, 4);
    const settings = [WAKE, 'stickers_on_server "yes"'];
    const first = await satellite(t, server, settings);
    await first.logged(/the copy is current/);
    await first.client.send("albumart", "One/a.flac", 0);
    await until(() => ["playlists/Mix.m3u", "stickers.db"].every((name) => existsSync(join(copiesOf(first), name))));
    await until(() => readFileSync(join(copiesOf(first), "stickers.db")).includes("playCount"));
    await first.stop();
    await server.sleep();

    const second = await satellite(t, server, settings, { home: first.home });
    await second.client.send("load", "Mix");
    assert.deepEqual(
      [await second.client.values("playlist", "listplaylists"), await second.client.queue()],
      [["Mix"], ["One/b.flac"]],
    );
    assert.deepEqual(await second.client.values("size", "albumart", "One/b.flac", 0), [String(cover.length)]);
    await second.client.send("sticker", "set", "song", "One/b.flac", "rating", 9);
    await second.client.send("sticker", "inc", "song", "One/a.flac", "playCount", 1);
    assert.deepEqual(await second.client.values("sticker", "sticker", "find", "song", "", "rating"), [
      "rating=4",
      "rating=9",
    ]);
    await second.stop("SIGKILL");

    await server.wake();
    await server.send("sticker", "set", "song", "One/a.flac", "playCount", 10);
    const third = await satellite(t, server, settings, { home: first.home });
    await until(() => server.send("sticker", "get", "song", "One/b.flac", "rating").catch(() => false));
    assert.deepEqual(await third.client.values("sticker", "sticker", "list", "song", "One/a.flac"), [
      "playCount=11",
      "rating=4",
    ]);
    assert.deepEqual(await server.send("sticker", "get", "song", "One/b.flac", "rating"), [["sticker", "rating=9"]]);
    assert.deepEqual(server.wakes, []);
  });
}

test("play wakes the server by the address that it had, says so, and starts from the first note", async (t) => {
  const server = await nas(t);
  const options = { host, address: lan.address };
  const first = await satellite(t, server, ['wake_server "yes"'], options);
  await first.logged(/the copy is current/);
  await until(() => existsSync(join(first.home, ".local/state/moonlet/server-mac")));
  const mac = (await host.run("ip", "neighbour", "show", lan.address)).match(/lladdr (\S+)/)[1].replaceAll(":", "");
  await first.stop();
  await server.sleep();

  const player = await satellite(t, server, ['wake_server "yes"'], { ...options, home: first.home });
  await player.play("One");
  await player.client.untilStatus(({ waking_server, error }) => waking_server && /waking the server/.test(error));
  assert.equal(await until(() => server.wakes[0]), "ff".repeat(6) + mac.repeat(16));
  await server.wake();
  assertSameBytes(await player.finished(), Buffer.concat([a, b]));
});

test("a start, browsing and kept play neither wake the server nor read its share", async (t) => {
  const server = await nas(t);
  for (const uri of ["One/b.flac", "Live/image.cue/track0002"]) await server.send("playlistadd", "Mix", uri);
  const settings = [WAKE, 'keep_playlist "Mix"'];
  const first = await satellite(t, server, settings);
  await first.untilKept("Mix 1 2 2 0");
  await first.logged(/the copy is current/);
  await first.client.send("albumart", "One/a.flac", 0);
  await first.play("Two/long.flac");
  await first.client.send("pause", 1);
  await until(() => server.wakes.length > 0);
  await first.stop();

  const before = [server.shareRequests(), server.wakes.length];
  const player = await satellite(t, server, settings, { home: first.home });
  assert.equal((await player.client.status()).state, "pause");
  await player.untilKept("Mix 1 2 2 0");
  for (const command of ["listallinfo", "list album", "albumart One/b.flac 0", "clear", "load Mix", "play"])
    assert.match(await player.client.exchange(command), /OK\n$/);
  assertSameBytes(await player.finished(), Buffer.concat([b, image.subarray(4 * 30 * 588)]));
  assert.deepEqual([server.shareRequests(), server.wakes.length], before);
});

test("a copy goes on after the server stops and after the daemon is killed, and a torn draft is mended", async (t) => {
  const server = await nas(t);
  await server.send("playlistadd", "Long", "Two/long.flac");
  const [settings, address] = [['keep_playlist "Long"'], await badLink(t, { roundTripMs: 2, mbit: 16 })];
  const first = await satellite(t, server, settings, { address });
  const drafts = join(first.home, ".cache/moonlet/kept-1/drafts");
  const draft = await until(() => existsSync(drafts) && readdirSync(drafts).map((name) => join(drafts, name))[0]);
  const untilGrown = (from) => until(() => statSync(draft).size > from + 500_000);
  await untilGrown(0);
  await server.sleep();
  await first.logged(/copying goes on later/);
  assert.equal(await first.kept(), "Long 1 1 0 0");
  await server.wake();
  await untilGrown(statSync(draft).size);
  await first.stop("SIGKILL");
  writeSync(openSync(draft, "r+"), "torn", statSync(draft).size - 100);

  const second = await satellite(t, server, settings, { home: first.home });
  await second.untilKept("Long 1 1 1 0");
  await second.logged(/the copy is current/);
  await second.stop();
  await server.sleep();
  const third = await satellite(t, server, settings, { home: first.home, dac: { speed: 40 } });
  assertSameBytes(await third.playThrough("Two/long.flac"), long);
});

test("kept music follows the playlist and the files, and stays within its limit and the disk", async (t) => {
  const server = await nas(t);
  const home = scratchFolder(t);
  const cache = join(home, ".cache/moonlet/kept-1");
  const changing = (seed) => {
    song("Three/c.flac", 0.3, seed);
    utimesSync(join(music, "Three/c.flac"), seed, seed);
    return readFileSync(join(music, "Three/c.flac"));
  };
  changing(1000);
  await server.update();
  const player = await satellite(t, server, ['keep_limit "1 GB"'], { home });
  for (const uri of ["Two/long.flac", "Three/c.flac", "One/a.flac"])
    await player.client.send("playlistadd", "Mine", uri);
  assert.ok(!existsSync(cache), "nothing is written until the user asks");
  mkdirSync(cache, { recursive: true });
  execFileSync("mount", ["-t", "tmpfs", "-o", "size=6m", "tmpfs", cache]);
  defer(t, () => execFileSync("umount", ["--lazy", cache]));

  await player.client.send("keep", "playlist", "Mine", 1);
  await player.untilKept("Mine 0 3 2 1");
  assert.ok(statfsSync(cache).bavail > statfsSync(cache).blocks / 4);
  await player.client.send("playlistdelete", "Mine", 2);
  const bytes = changing(2000);
  await server.update();
  await until(
    () => readFileSync(join(cache, "files/Three/c.flac")).equals(bytes) && !existsSync(join(cache, "files/One")),
  );
  await player.stop();

  const smaller = await satellite(t, server, ['keep_limit "10 kB"'], { home });
  await smaller.untilKept("Mine 0 2 0 2");
  await assert.rejects(smaller.client.send("keep", "playlist", "Nothing", 1), /No such playlist/);
});

test("an idle connection to the share is closed, and an open file still reads", async (t) => {
  const storage = createStorage({ ...parseLocation(shareAt("127.0.0.1")), idleSeconds: 0.3 });
  defer(t, () => storage.stop());
  const file = await storage.open("One/cover.png");
  await until(() => execFileSync("ss", ["-Htn", "state", "established", "dport", "2049"]).length === 0);
  const bytes = Buffer.alloc(file.size);
  await file.read(bytes, 0);
  assertSameBytes(bytes, cover);
});
