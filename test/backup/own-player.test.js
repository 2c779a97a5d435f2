// Backups of a player that has its own music.
import assert from "node:assert/strict";
import { mkdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { virtualDac } from "../rig/dac.js";
import { fileScope } from "../rig/file-scope.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { makeMusic, recordsIn, startPlayer, STATIONS } from "./players.js";

const music = makeMusic(fileScope);
const JAZZ = "http://127.0.0.1:9/jazz";
const TITLED = "#EXTM3U\n#EXTINF:180,A “title”, with a comma\ngone/since.flac\n./#1.flac\n夜.flac\n";

async function startOwn(scope, { config = [], output = [], dacName = "dac" } = {}) {
  const dac = virtualDac(scope, { name: dacName });
  const playlists = scratchFolder(scope);
  const lines = [
    `music_directory "${music}"`,
    `playlist_directory "${playlists}"`,
    dac.output('mixer_type "software"', ...output),
    'audio_output {\ntype "null"\nname "spare"\n}',
  ];
  const player = await startPlayer(scope, [...lines, ...config], { env: dac.env });
  await player.scanned();
  return { ...player, dac, playlists };
}

const den = await startOwn(fileScope, {
  config: ['zeroconf_name "Den"'],
  output: ['dop "yes"', 'dsd_volume "yes"', 'max_volume "80"'],
});
writeFileSync(join(den.playlists, "Titled.m3u"), TITLED);
writeFileSync(join(den.playlists, "Empty.m3u"), "");
for (const command of [
  ["playlistadd", "Mix", "a.flac"],
  ["playlistadd", "Mix", "http://me:s3cret@127.0.0.1:9/"],
  ["playlistadd", STATIONS, `${JAZZ}#StreamName=Jazz`],
  ["playlistadd", STATIONS, "http://127.0.0.1:9/news#StreamName=News"],
  ["sticker", "set", "song", "夜.flac", "like", "2"],
  ["sticker", "set", "song", "a.flac", "a=b", ' "quoted" \\ '],
  ["sticker", "set", "playlist", "Mix", "mood", "calm"],
  ["sticker", "set", "Album", "Trio", "rating", "9"],
  ["sticker", "set", "filter", '(Album == "Trio")', "seen", "1"],
  ["add", "b.flac"],
  ["load", "live.cue"],
  ["add", "http://me:s3cret@127.0.0.1:9/live"],
  ["addtagid", 4, "Title", "My stream"],
  ["prio", 7, 2],
  ["repeat", 1],
  ["consume", "oneshot"],
  ["crossfade", 3],
  ["replay_gain_mode", "album"],
  ["disableoutput", 1],
  ["setvol", 35],
  ["newpartition", "Porch"],
]) {
  await den.client.send(...command);
}
await den.exchange("command_list_begin\nplay 0\npause 1\nseekcur 1.5\ncommand_list_end");
await den.exchange("command_list_begin\npartition Porch\nadd 夜.flac\nmoveoutput spare\ncommand_list_end");
const backup = await den.backup();

/** All that a client can see of what was made. */
async function madeOn(player) {
  const answers = { settings: await player.settings() };
  const names = await player.values("playlist", "listplaylists");
  const commands = [
    ...names.map((name) => `listplaylistinfo "${name}"`),
    "stickerexport",
    "playlistinfo",
    "status",
    "replay_gain_status",
    "command_list_begin\npartition Porch\nplaylistinfo\noutputs\ncommand_list_end",
  ];
  const passing = /^(Id|songid|nextsongid|playlist|lastloadedplaylist|Added|bitrate|audio|attribute): .*\n/gm;
  for (const command of commands) answers[command] = (await player.exchange(command)).replace(passing, "");
  return answers;
}

test("a blank player becomes the backup's, without a sound, and restoring again changes nothing", async (t) => {
  assert.doesNotMatch(String(backup), /s3cret/);
  const blank = await startOwn(t);
  for (const bytes of [backup, Buffer.from(`\uFEFF${String(backup).replaceAll("\n", "\r\n")}`, "utf16le")]) {
    assert.equal((await blank.restore(bytes)).stage, "done");
    await until(async () => (await blank.status()).elapsed === "1.500");
    assert.deepEqual(await madeOn(blank), await madeOn(den));
  }
  assert.equal(readFileSync(join(blank.playlists, "Titled.m3u"), "utf8"), TITLED);
  assert.equal(blank.dac.playedBytes(), 0);
  assert.deepEqual((await blank.get("/api/restore")).data, {});
});

test("a player in use loses nothing: stations are merged, and a changed playlist gets one copy", async (t) => {
  const used = await startOwn(t, { config: ['zeroconf_name "Den"'] });
  await used.send("playlistadd", STATIONS, `${JAZZ}#StreamName=Renamed`);
  await used.send("playlistadd", STATIONS, "http://127.0.0.1:9/own#StreamName=Own");
  await used.send("playlistadd", "Mix", "b.flac");
  await used.send("sticker", "set", "song", "夜.flac", "like", "0");
  await used.send("add", "a.flac");
  await used.restore(backup);
  await used.restore(backup);
  assert.deepEqual(await used.values("playlist", "listplaylists"), [
    "Empty",
    "Mix",
    "Mix (restored)",
    "Titled",
    STATIONS,
  ]);
  const { items } = (await used.get("/api/list?kind=stations&start=0")).data;
  assert.deepEqual(
    items.map(({ title }) => title),
    ["Renamed", "Own", "News"],
  );
  assert.deepEqual(await used.values("sticker", "sticker", "list", "song", "夜.flac"), ["like=0"]);
  assert.deepEqual(await used.values("file", "playlistinfo"), ["a.flac"]);
  assert.equal((await used.status()).repeat, "0");
});

test("another room keeps its name, its limit and its level, and another DAC gets no DoP", async (t) => {
  const output = ['max_volume "50"', 'start_volume "20"'];
  const room = await startOwn(t, { config: ['zeroconf_name "Kitchen"'], output, dacName: "other" });
  const before = await room.settings();
  const asking = await room.restore(backup, "?ask");
  assert.deepEqual(asking.question, { id: "isSameRoom", theirName: "Den", ownName: "Kitchen" });
  assert.deepEqual(await room.values("playlist", "listplaylists"), []);
  assert.equal((await room.proceed(asking, { isSameRoom: false })).stage, "done");
  assert.deepEqual(await room.settings(), before);
  assert.equal((await room.values("playlist", "listplaylists")).length, 4);

  await room.restore(backup);
  assert.deepEqual(await room.settings(), before, "a script that is not asked gets the safe answers");

  const louder = await room.proceed(await room.restore(backup, "?ask"), { isSameRoom: true });
  assert.match(louder.question.differences[0], /highest volume is 50 here, and 80 in the backup/);
  await room.proceed(louder, { mayBeLouder: false });
  assert.deepEqual(await room.settings(), { ...before, name: "Den" });
  await room.proceed(await room.restore(backup, "?ask"), { mayBeLouder: true });
  assert.deepEqual(await room.settings(), { ...before, name: "Den", max_volume: "80", start_volume: "100" });
  assert.equal((await room.status()).volume, "20");
});

test("a file that is cut, damaged or of another kind is refused, and changes nothing", async (t) => {
  const blank = await startOwn(t);
  const before = await blank.settings();
  const whole = String(backup);
  const lines = whole.split(/(?<=\n)/);
  const format1 = (more) =>
    JSON.stringify({ moonletBackup: 1, settings: { name: "Old" }, playlists: [], stickers: [], ...more });
  for (const [bytes, reason] of [
    [lines.slice(0, -1).join(""), /cut short/],
    [whole.slice(0, -200), /line \d+ is damaged or cut short/],
    [lines.toSpliced(3, 1).join(""), /changed or damaged/],
    [whole.replace("calm", "wild"), /changed or damaged/],
    [whole + whole, /goes on after its end/],
    [whole.replace('"Mix"', '"../Mix"'), /“Playlists and stations” is damaged/],
    [lines[0] + "x".repeat(5_000_000), /a line is longer than/],
    ['{"moonletBackup":3}\n', /newer moonlet/],
    ["", /moonlet did not write it/],
    [readFileSync(join(music, "a.flac")), /moonlet did not write it/],
    [format1().slice(0, -1), /damaged or cut short/],
    [format1({ stickers: [["song", "a.flac"]] }), /is damaged/],
    [format1({ playlists: [{ name: "Mix" }] }), /is damaged/],
  ]) {
    const { status, data } = await blank.upload(bytes);
    assert.equal(status, 422);
    assert.match(data.error, reason);
  }
  assert.deepEqual(await blank.settings(), before);
  assert.equal(await blank.exchange("listplaylists"), "OK\n");

  const { message } = await blank.restore(format1({ settings: { name: "Old", keep_limit: "lots" } }));
  assert.match(message, /“Room for kept music” is not restored/);
  assert.equal((await blank.settings()).name, "Old", "one bad setting does not keep the others out");
});

test("a backup that fails half-way breaks off, and says why", async (t) => {
  const huge = join(den.playlists, "Huge.m3u");
  writeFileSync(huge, "");
  truncateSync(huge, 33 * 1024 * 1024);
  t.after(() => rmSync(huge));
  const download = new Promise((resolve, reject) => request(`${den.url}api/backup`, resolve).on("error", reject).end());
  await assert.rejects(download.then(text), { code: "ECONNRESET" });
  assert.match((await den.get("/api/backup-failure")).data.reason, /“Huge”.*larger than 32 MiB/);
});

test("a part that fails is tried again, and one that is done is not", async (t) => {
  const blank = await startOwn(t);
  const obstacle = join(blank.playlists, "Mix.m3u");
  mkdirSync(obstacle);
  const unfinished = await blank.restore(backup);
  assert.equal(unfinished.stage, "unfinished");
  assert.match(unfinished.message, /“Mix” is not restored/);
  assert.deepEqual((await blank.get("/api/restore")).data.restore, unfinished);

  await blank.send("sticker", "delete", "song", "夜.flac", "like");
  rmSync(obstacle, { recursive: true });
  assert.equal((await blank.proceed(unfinished)).stage, "done");
  assert.equal((await blank.values("file", "listplaylist", "Mix")).length, 2);
  assert.deepEqual(await blank.values("sticker", "sticker", "list", "song", "夜.flac"), []);
});

test("many stickers, a long playlist and a long queue go through in short records", async (t) => {
  const [first, second] = await Promise.all([startOwn(t), startOwn(t)]);
  const uris = Array.from({ length: 5000 }, (_, number) => `Künstler ${number % 50}/Album/${number}.flac`);
  const playlists = [{ name: "Long", entries: uris.map((uri) => ({ uri })) }];
  const stickers = uris.map((uri, number) => ["song", uri, "playCount", String(number)]);
  await first.restore(JSON.stringify({ moonletBackup: 1, settings: {}, playlists, stickers }));
  await first.exchange(
    ["command_list_begin", ...uris.map((_, number) => `add ${JAZZ}/${number}`), "command_list_end"].join("\n"),
  );

  const long = await first.backup();
  assert.ok(recordsIn(long).every((record) => JSON.stringify(record).length < 70_000));
  await second.restore(long);
  assert.deepEqual(await second.values("file", "listplaylist", "Long"), uris);
  assert.equal((await second.values("value", "stickerexport")).length, uris.length);
  assert.equal(await second.exchange("stickerexport"), await first.exchange("stickerexport"));
  assert.equal(await second.exchange("playlist"), await first.exchange("playlist"));
});

test("an imported queue opens no file that the client could not add, and a bad import makes nothing", async (t) => {
  const blank = await startOwn(t);
  const outside = join(scratchFolder(t), "private.flac");
  writeFileSync(outside, readFileSync(join(music, "a.flac")));
  const upload = (...entries) =>
    blank.client.send("importdata", 0, btoa(entries.map((entry) => JSON.stringify(entry)).join("\n")));
  await upload({ uri: outside }, { uri: "../private.flac" }, { uri: "b.flac" });
  assert.deepEqual(await blank.client.values("left_out", "queueimport"), ["2"]);
  assert.deepEqual(await blank.client.values("Title", "playlistinfo"), ["b"]);

  await upload({ uri: "a.flac" }, { uri: "two\nlines" });
  await assert.rejects(blank.client.send("playlistimport", "Bad", "own"), /Line 2 is not an entry/);
  await upload({ uri: "a.flac" });
  await blank.send("importdata", 0, "");
  await assert.rejects(blank.client.send("playlistimport", "Bad", "own"), /another import has begun/);
  assert.equal(await blank.exchange("listplaylists"), "OK\n");
});
