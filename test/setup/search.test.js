import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { test } from "node:test";
import { possibleFileServers } from "#src/checks/search/servers.js";
import { virtualDac } from "../rig/dac.js";
import { fileScope } from "../rig/file-scope.js";
import { noise, writeSong } from "../rig/fixtures.js";
import { startMoonlet } from "../rig/moonlet.js";
import { startMpd, startPlainMpd } from "../rig/mpd.js";
import { assertSameBytes } from "../rig/playing.js";
import { sambaPassword, sambaUser, startSamba } from "../rig/samba.js";
import { scratchFolder } from "../rig/scope.js";
import { startFileServer } from "./file-server.js";
import { startWithPage } from "./page.js";

const exported = scratchFolder(fileScope);
const music = join(exported, "media/flac");
const sound = writeSong(join(music, "Bach/Aria #1.wav"), noise({ frames: 20_000 }));
writeSong(join(exported, "backup/Bach/other.wav"), noise({ frames: 100 }));
const [nas] = await Promise.all([startFileServer(fileScope, exported, music), startSamba(fileScope, exported)]);
const { address } = nas.lan;
const nfsShare = `nfs://${address}${music}`;

const known = `{ ${address}, ${nas.announcerAddress}, 127.0.0.0/8, 224.0.0.0/4 }`;
const rule = `chain out { type filter hook output priority 0; ip daddr != ${known} counter; }`;
execFileSync("nft", ["-f", "-"], { input: `table ip strangers { ${rule}\n}` });

const startBlank = (t, dac) =>
  startWithPage(t, ['setup_automatic "yes"', 'zeroconf_enabled "yes"', 'log_level "info"'], { env: dac.env });

test("a blank player takes the one server, though it has two names, never itself or a satellite, and plays", async (t) => {
  const satellite = [`music_directory "${nfsShare}"`, nas.mpd.proxy()];
  await startMoonlet(t, [...satellite, 'zeroconf_enabled "yes"', 'zeroconf_name "Kitchen"']);
  const plainSatellite = await startPlainMpd(t, [...satellite, 'audio_output {\ntype "null"\nname "null"\n}']);
  await nas.announce(t, "Old satellite", "mpd", plainSatellite.port);
  await nas.announce(t, "Attic NAS, once more", "mpd", nas.mpd.port);

  const dac = virtualDac(t, { speed: 4 });
  const player = await startBlank(t, dac);
  await player.logged(/set itself up/);
  const { values } = (await player.get("/api/setup")).data;
  assert.deepEqual([values.server, values.share, values.dac], [nas.server, nfsShare, "dac"]);
  await (await player.connect()).exchange('command_list_begin\nadd "Bach"\nplay\ncommand_list_end');
  await dac.untilPlayed(sound.data.length);
  assertSameBytes(dac.played(), sound.data);

  const { servers } = (await player.post("/api/find")).data;
  assert.deepEqual(
    servers.map(({ name, readsShare }) => [name, readsShare]),
    [
      ["Attic NAS", false],
      ["Old satellite", true],
    ],
  );
  assert.deepEqual(servers[0].shares, [
    { url: nfsShare, holdsSongs: true, refused: false },
    { url: `smb://${address}/music/media/flac`, holdsSongs: true, refused: false },
    { url: `smb://${address}/private`, holdsSongs: false, refused: true },
    { url: `smb://${address}/secret`, holdsSongs: false, refused: true },
  ]);
});

test("with two DACs it waits to be told, and a typed server's shares open with a password", async (t) => {
  const dac = virtualDac(t);
  virtualDac(t, { name: "second", beside: dac });
  const player = await startBlank(t, dac);
  await player.logged(/not set up by itself, as 2 DACs/);

  const typed = { server: `127.0.0.1:${nas.mpd.port}`, share_user: sambaUser, share_password: sambaPassword };
  const { shares } = (await player.post("/api/shares", typed)).data;
  const holds = (url) => shares.some((share) => share.url.startsWith(url) && share.holdsSongs);
  assert.deepEqual([holds("smb://127.0.0.1/private"), holds(`smb://${address}/private`)], [true, false]);
  const hosts = shares.filter((share) => share.holdsSongs).map(({ url }) => new URL(url).hostname);
  assert.deepEqual([hosts.at(0), hosts.at(-1)], ["127.0.0.1", address], "the server's own machine comes first");
});

test("with two servers it waits to be told", async (t) => {
  const second = await startMpd(t, join(exported, "backup"));
  await nas.announce(t, "Backup", "mpd", second.port);
  const player = await startBlank(t, virtualDac(t));
  await player.logged(/not set up by itself, as 2 servers/);
  assert.equal((await player.get("/api/setup")).data.values.server, "");
});

test("a server whose own share was too slow to search still counts", () => {
  const found = [
    { server: "awake:6600", shares: [{ url: "nfs://awake/music", holdsSongs: true }] },
    { server: "asleep:6600", shares: [{ url: "nfs://asleep/music", holdsSongs: false, wasSlow: true }] },
    { server: "laptop:6600", shares: [{ url: "nfs://asleep/music", holdsSongs: false, wasSlow: true }] },
  ];
  assert.deepEqual(possibleFileServers(found), found.slice(0, 2));
});

test("no address was tried that was not announced or typed", () => {
  assert.match(execFileSync("nft", ["list table ip strangers"], { encoding: "utf8" }), /counter packets 0 /);
});
