import assert from "node:assert/strict";
import { existsSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { outputNamed, run, startPlayer, writeSilence } from "../player/player.js";
import { virtualDac } from "../rig/dac.js";
import { fileScope } from "../rig/file-scope.js";
import { noise, writeSong } from "../rig/fixtures.js";
import { nullOutput, startMoonlet } from "../rig/moonlet.js";
import { startMpd, startPlainMpd } from "../rig/mpd.js";
import { startNfs } from "../rig/nfs.js";
import { referenceMpdCommand } from "../rig/reference-mpd.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";

const music = writeSilence(scratchFolder(fileScope), ["a", "b", "c"], 100);
const outputs = [outputNamed("one"), outputNamed("two"), outputNamed("three")];
const stateIn = (home) => join(home, ".local/state/moonlet/state.jsonl");
const untilSaved = (path, text) => until(() => existsSync(path) && readFileSync(path, "utf8").includes(text), text);

/** All that a client can see of its partition, less what starts afresh with each run. */
async function everything(client) {
  const reply = await client.exchange(
    "command_list_begin\nstatus\nplaylistinfo\noutputs\nreplay_gain_status\ncommand_list_end",
  );
  return reply.replace(
    /^(Id|songid|nextsong|nextsongid|playlist|bitrate|audio|Added|attribute|upstream_error): .*\n/gm,
    "",
  );
}

const ARRANGEMENT = [
  ...['add ""', "add http://127.0.0.1:1/radio", "addtagid 4 Name Radio", "rangeid 3 1.5:20", "prio 7 2:4", "swap 0 3"],
  ...["repeat 1", "single oneshot", "consume 1", "crossfade 3", "mixrampdb -17", "setvol 37", "disableoutput 1"],
  ...["play 1", "pause 1", "seekcur 42"],
];

test("after a kill, everything is as it was, with no server to ask", async (t) => {
  const server = await startMpd(t, music);
  const config = [server.proxy('mirror "no"'), ...outputs];
  const first = await startPlayer(t, music, config);
  const inDen = async (client) => run(client, "partition den").then(() => everything(client));
  await run(
    first.client,
    ...ARRANGEMENT,
    "random 1",
    "replay_gain_mode album",
    "newpartition gone",
    "newpartition den",
  );
  await run(first.client, "delpartition gone", "partition den", "moveoutput three", 'add ""', "shuffle", "setvol 5");
  await run(first.client, "add http://127.0.0.1:1/last");
  const before = [await everything(await first.connect()), await inDen(first.client)];
  await untilSaved(stateIn(first.home), "/last");
  await Promise.all([first.stop("SIGKILL"), server.stop()]);

  const { client } = await startPlayer(t, music, config, { home: first.home });
  assert.deepEqual([await everything(client), await inDen(client)], before);
  assert.deepEqual(await client.values("partition", "listpartitions"), ["default", "den"]);
});

test("play resumes at start, unless restore_paused is set", async (t) => {
  const first = await startPlayer(t, music);
  await run(first.client, 'add ""', "seek 2 30");
  assert.equal(await first.stop(), 0);
  for (const [config, state] of [
    [[], "play"],
    [['restore_paused "yes"'], "pause"],
  ]) {
    const player = await startPlayer(t, music, config, { home: first.home });
    const status = await player.client.status();
    assert.deepEqual([status.state, status.song], [state, "2"]);
    assert.ok(status.elapsed >= 30 && status.elapsed < 90, status.elapsed);
    await player.stop();
  }
});

test("booted before the NAS, it keeps the queue and plays on from the same sample once the NAS is up", async (t) => {
  const share = scratchFolder(t);
  const sounds = [1, 2].map((seed) => writeSong(join(share, `${seed}.flac`), noise({ seconds: 2, seed })));
  const [nfs, server, home] = [await startNfs(t, share), await startMpd(t, share), scratchFolder(t)];
  const boot = (dac) =>
    startMoonlet(t, [`music_directory "${nfs.url}"`, server.proxy(), dac.output()], { home, env: dac.env });
  const first = await boot(virtualDac(t));
  await run(first.client, 'add ""', "command_list_begin\nplay\npause 1\nseekcur 1\ncommand_list_end");
  await Promise.all([first.stop(), nfs.kill(), server.stop()]);

  // A boot with the NAS still off, in which play is pressed, and then the plug pulled.
  const second = await boot(virtualDac(t));
  await run(second.client, "play");
  await untilSaved(stateIn(home), '"state":"play","position":0,"seconds":1}');
  await second.stop("SIGKILL");

  const dac = virtualDac(t, { speed: 4 });
  const { client } = await boot(dac);
  const waiting = await client.untilStatus((status) => status.error);
  assert.deepEqual([waiting.state, waiting.song, waiting.elapsed], ["play", "0", "1.000"]);
  assert.deepEqual(await client.queue(), ["1.flac", "2.flac"]);
  await nfs.start();
  await client.untilStatus((status) => status.state === "stop");
  const expected = Buffer.concat([sounds[0].data.subarray(44_100 * 4), sounds[1].data]);
  await dac.untilPlayed(expected.length);
  assert.ok(dac.played().subarray(0, expected.length).equals(expected));
});

test("a mount comes back while its server is off", async (t) => {
  const nfs = await startNfs(t, writeSilence(scratchFolder(t), ["far"], 1), { versions: [4] });
  const first = await startPlayer(t, music);
  await first.client.send("mount", "nas", nfs.url);
  await until(() => first.client.send("add", "nas/far.flac").catch(() => false), "the mount to be scanned");
  await untilSaved(stateIn(first.home), "nas/far.flac");
  await Promise.all([first.stop("SIGKILL"), nfs.kill()]);
  const { client } = await startMoonlet(t, [`music_directory "${music}"`, nullOutput], { home: first.home });
  assert.deepEqual(await client.values("mount", "listmounts"), ["", "nas"]);
  assert.deepEqual(await client.values("Title", "playlistinfo"), ["far"]);
});

test("steady play appends a few bytes, even under consume", async (t) => {
  const short = writeSilence(scratchFolder(t), ["short"], 0.3);
  const { client, home } = await startPlayer(t, short, ['state_file_interval "1"']);
  await client.exchange(`command_list_begin\n${"add short.flac\n".repeat(2000)}consume 1\nplay\ncommand_list_end`);
  await untilSaved(stateIn(home), '"state":"play"');
  const before = statSync(stateIn(home));
  const { playlistlength } = await client.status();
  await client.untilStatus((status) => status.playlistlength < playlistlength - 5);
  const after = await until(() => statSync(stateIn(home)).size > before.size && statSync(stateIn(home)));
  assert.equal(after.ino, before.ino);
  assert.ok(after.size - before.size < before.size / 20);
});

test("the file shrinks again once a long queue is gone", async (t) => {
  const { client, home } = await startPlayer(t, music);
  await client.exchange(`command_list_begin\n${"add http://127.0.0.1:1/x\n".repeat(21_000)}repeat 1\ncommand_list_end`);
  await untilSaved(stateIn(home), '"repeat":true');
  await client.send("clear");
  await until(() => statSync(stateIn(home)).size < 1000);
});

test("MPD's state file is imported, and left as it is", async (t) => {
  const home = scratchFolder(t);
  const config = [`state_file "${home}/state"`, ...outputs];
  const files = [`music_directory "${music}"`, `db_file "${home}/database"`];
  const mpd = await startPlainMpd(t, [...files, ...config], { command: referenceMpdCommand() });
  await mpd.client.untilStatus((status) => !status.updating_db);
  await run(mpd.client, ...ARRANGEMENT);
  const expected = await everything(mpd.client);
  await mpd.stop();
  const original = readFileSync(`${home}/state`);

  const player = await startPlayer(t, music, config, { home });
  await until(async () => (await player.client.values("Title", "playlistinfo")).length === 3, "the tags");
  assert.equal(await everything(player.client), expected);
  await run(player.client, "delete 0");
  await player.stop();
  assert.deepEqual(readFileSync(`${home}/state`), original);
  assert.equal((await (await startPlayer(t, music, config, { home })).client.queue()).length, 3);
});

test("an update renews the tags of queued songs, and drops those that were deleted", async (t) => {
  const folder = writeSilence(scratchFolder(t), ["kept", "retagged", "deleted"], 1);
  const { client } = await startPlayer(t, folder);
  await client.send("add", "");
  rmSync(join(folder, "deleted.flac"));
  writeSong(join(folder, "retagged.flac"), noise({ seconds: 0.1 }), { tags: { Title: "new" } });
  utimesSync(join(folder, "retagged.flac"), 1e9, 1e9);
  await client.send("update");
  await until(async () => String(await client.values("Title", "playlistinfo")) === "kept,new");
});

test("tracks loaded from a CUE sheet keep their titles when their file changes", async (t) => {
  const folder = writeSilence(scratchFolder(t), ["album"], 2);
  const track = (number, title) => `TRACK 0${number} AUDIO\nTITLE "${title}"\nINDEX 01 00:0${number - 1}:00\n`;
  writeFileSync(join(folder, "album.cue"), `FILE "album.flac" WAVE\n${track(1, "One")}${track(2, "Two")}`);
  const { client } = await startPlayer(t, folder);
  await client.send("load", "album.cue");
  utimesSync(join(folder, "album.flac"), 1e9, 1e9);
  await client.send("update");
  await until(async () => (await client.values("Last-Modified", "playlistinfo"))[1]?.startsWith("2001"));
  assert.deepEqual(await client.values("Title", "playlistinfo"), ["One", "Two"]);
});
