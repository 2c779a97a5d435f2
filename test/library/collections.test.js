// Names, sheets and leftovers as old collections have them.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { noise, picture, writeSong } from "../rig/fixtures.js";
import { nullOutput, startMoonlet } from "../rig/moonlet.js";
import { startMpd, startPlainMpd } from "../rig/mpd.js";
import { startNfs } from "../rig/nfs.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { startReferenceMpd } from "../rig/reference-mpd.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { startWebDav } from "../rig/webdav.js";

const FAST = { speed: 8 };
const short = (seed) => noise({ seconds: 0.2, seed });
const encoded = (text, charset) => execFileSync("iconv", ["-t", charset], { input: text });
const files = (client, ...command) => client.values("file", ...command);
const satellite = (t, url, mpd, ...settings) =>
  playerWithDac(t, url, { dac: FAST, settings: [mpd.proxy(), ...settings] });

function withOddName(t, name = Buffer.from("Caf\xe9", "latin1")) {
  const music = scratchFolder(t);
  const sound = writeSong(join(music, "odd/song.flac"), short(1));
  writeSong(join(music, "Plain/song.flac"), short(2));
  renameSync(join(music, "odd"), Buffer.concat([Buffer.from(`${music}/`), name]));
  return { music, sound };
}

async function assertOddSongPlays({ client, playThrough }, sound) {
  const uris = await files(client, "listall");
  assert.equal(uris.length, 2);
  const odd = uris.find((uri) => !uri.startsWith("Plain"));
  assertSameBytes(await playThrough(odd), sound.data);
  return odd;
}

test("a name that is not UTF-8 lists, mirrors and plays on a satellite, and survives in the state and a playlist", async (t) => {
  const { music, sound } = withOddName(t);
  const [mpd, nfs, web] = await Promise.all([startMpd(t, music), startNfs(t, music), startWebDav(t, music)]);
  for (const url of [`${nfs.url}?version=3`, `${nfs.url}?version=4`, music]) {
    const player = await satellite(t, url, mpd);
    await player.logged(/the copy is current: 2 songs/);
    const odd = await assertOddSongPlays(player, sound);
    await player.client.send("save", "odd");
    await player.stop();
    const again = await playerWithDac(t, url, { dac: FAST, settings: [mpd.proxy()], home: player.home });
    await again.client.send("load", "odd");
    assert.deepEqual(await files(again.client, "playlistinfo"), [odd, odd]);
    assertSameBytes(await again.playThrough(), Buffer.concat([sound.data, sound.data]));
  }
  await assertOddSongPlays(await playerWithDac(t, web.url, { dac: FAST }), sound);
  await assertOddSongPlays(await playerWithDac(t, music, { dac: FAST, settings: [mpd.proxy('mirror "no"')] }), sound);
});

test("a scan finds such a name, and with filesystem_charset spells it right", async (t) => {
  const { music, sound } = withOddName(t);
  const player = await playerWithDac(t, music, { dac: FAST });
  await assertOddSongPlays(player, sound);
  player.client.socket.write(Buffer.from('add "Caf\xe9/song.flac"\n', "latin1"));
  await (await player.connect()).untilStatus((status) => status.playlistlength === "2");

  for (const [name, charset] of [
    ["Café", "ISO-8859-1"],
    ["Кино", "CP1251"],
    ["音楽", "Shift_JIS"],
  ]) {
    const { music, sound } = withOddName(t, encoded(name, charset));
    const player = await playerWithDac(t, music, { dac: FAST, settings: [`filesystem_charset "${charset}"`] });
    assert.equal(await assertOddSongPlays(player, sound), `${name}/song.flac`);
    assert.match(
      await player.client.exchange('listfiles "한국"'),
      /^ACK .*No such file/,
      "a name that the charset lacks",
    );
  }
});

test("litter is never listed, by a scan or from a server", async (t) => {
  const music = scratchFolder(t);
  for (const folder of ["A", "A/@eaDir", "#recycle", "__MACOSX/A", "A/.AppleDouble"])
    writeSong(join(music, folder, "1.flac"), short(1));
  writeSong(join(music, "A/._1.flac"), short(1));
  for (const name of ["._list.m3u", "._album.cue", ".DS_Store"])
    writeFileSync(join(music, "A", name), "\0\x05\x16\x07");
  const mpd = await startMpd(t, music);
  for (const settings of [[], [mpd.proxy()], [mpd.proxy('mirror "no"')]]) {
    const { client } = await playerWithDac(t, music, { settings });
    assert.equal(await client.exchange("listall"), "directory: A\nfile: A/1.flac\nOK\n");
    assert.deepEqual(await files(client, "search", "file", "flac"), ["A/1.flac"]);
    assert.deepEqual(await files(client, "listfiles", "A"), ["1.flac"]);
  }
});

test("a copied tree is scanned whole over NFS 4", async (t) => {
  const [original, music] = [scratchFolder(t), scratchFolder(t)];
  for (let album = 0; album < 6; album++)
    writeSong(join(original, `Artist ${album % 2}/Album ${album}/CD1/1.wav`), short(1));
  execFileSync("cp", ["-r", `${original}/.`, music]);
  const { client } = await playerWithDac(t, `${(await startNfs(t, music)).url}?version=4`);
  assert.equal((await files(client, "listall")).length, 6);
});

const sheetFor = (file, titles) =>
  [
    `FILE "${file}" WAVE`,
    ...titles.map((title, at) => `TRACK 0${at + 1} AUDIO\r\nTITLE "${title}"\r\nINDEX 01 00:00:0${at}`),
    "",
  ].join("\r\n");

test("a CUE sheet in a legacy code page is read by its text, or by the setting", async (t) => {
  const music = scratchFolder(t);
  const sheets = [
    ["CP1251", "image.flac", ["Группа крови", "Закрой за мной дверь"]],
    ["CP1251", "Ария.flac", ["Я", "Он"]],
    ["CP1252", "image.flac", ["Déjà vu", "Für Élise"]],
    ["CP1250", "image.flac", ["Małgośka", "Źródło miłości"]],
    ["CP932", "image.flac", ["夜に駆ける", "さくらの歌"]],
    ["GBK", "月亮.flac", ["月亮代表我的心", "甜蜜蜜"]],
    ["CP1253", "Ζορμπάς.flac", ["Χορός", "Θάλασσα"]],
  ];
  for (const [index, [charset, file, titles]] of sheets.entries()) {
    writeSong(join(music, `${index}/${file}`), short(1));
    writeFileSync(join(music, `${index}/a.cue`), encoded(sheetFor(file, titles), charset));
  }
  const { client } = await playerWithDac(t, music);
  for (const [index, [, , titles]] of sheets.entries()) {
    assert.deepEqual(await client.values("Title", "lsinfo", `${index}/a.cue`), titles);
    assert.deepEqual(await client.values("Title", "listplaylistinfo", `${index}/a.cue`), titles);
  }
  const forced = await playerWithDac(t, music, { settings: ['playlist_charset "CP1251"'] });
  assert.deepEqual(await forced.client.values("Title", "lsinfo", "2/a.cue"), ["Dйjа vu", "Fьr Йlise"]);
});

for (const [version, start] of [
  ["0.23", startMpd],
  ["0.24", startReferenceMpd],
]) {
  test(`an EAC sheet with gaps appended gives the album in order, from MPD ${version}`, async (t) => {
    const music = scratchFolder(t);
    const sounds = [1, 2, 3].map((track) =>
      writeSong(join(music, `Album/0${track}.flac`), noise({ seconds: 1, seed: track })),
    );
    const gap = (track) =>
      `TRACK 0${track} AUDIO\nTITLE "${track}"\nINDEX 00 00:00:50\nFILE "0${track}.flac" WAVE\nINDEX 01 00:00:00`;
    writeFileSync(
      join(music, "Album/a.cue"),
      `FILE "01.flac" WAVE\nTRACK 01 AUDIO\nTITLE "1"\nINDEX 01 00:00:00\n${gap(2)}\n${gap(3)}\n`,
    );
    const mpd = await start(t, music);
    for (const uri of ["Album", "Album/a.cue", ""]) {
      const { playThrough } = await satellite(t, music, mpd);
      assertSameBytes(await playThrough(uri), Buffer.concat(sounds.map(({ data }) => data)), `"${uri}"`);
    }
  });
}

test("a disc's folder and a sheet get the album's cover, and a new cover is noticed", async (t) => {
  const music = scratchFolder(t);
  for (const song of ["Box/CD1/1.flac", "Box/Live at home/1.flac", "Live/all.flac"])
    writeSong(join(music, song), short(1));
  writeFileSync(join(music, "Live/all.cue"), sheetFor("all.flac", ["a", "b"]));
  for (const folder of ["Box", "Live"]) writeFileSync(join(music, folder, "cover.png"), picture());
  const { client } = await playerWithDac(t, music);
  const sizeOf = async (uri) => /^size: (\d+)/.exec(await client.exchange(`albumart "${uri}" 0`))?.[1];
  for (const uri of ["Box/CD1/1.flac", "Box/CD1/", "Live/all.cue/"])
    assert.equal(await sizeOf(uri), String(picture().length), uri);
  assert.equal(await sizeOf("Box/Live at home/1.flac"), undefined);
  writeFileSync(join(music, "Box/CD1/folder.jpg"), "own");
  assert.equal(await sizeOf("Box/CD1/1.flac"), "3");
});

test("moving in keeps MPD's times of adding, Volumio's decoder blocks and moOde's playlists", async (t) => {
  const music = scratchFolder(t);
  writeSong(join(music, "Artist/Album/01.flac"), short(1));
  const mpd = await startReferenceMpd(t, music);
  const [added] = await mpd.client.values("Added", "listallinfo");
  await mpd.stop();
  await until(() => Date.now() > Date.parse(added) + 1100);
  writeFileSync(join(mpd.playlists, "moode.m3u"), "NAS/Music/Artist/Album/01.flac\nNAS/Other/01.flac\n");
  const decoder = 'decoder {\nplugin "sacdiso"\ndstdec_threads "4"\nedited_master "true"\nenabled "yes"\n}';
  const settings = [`db_file "${mpd.home}/database"`, `playlist_directory "${mpd.playlists}"`, decoder];
  const { client, logged } = await playerWithDac(t, music, { settings });
  await logged(/no "sacdiso" decoder/);
  assert.deepEqual(await client.values("Added", "listallinfo"), [added]);
  await client.send("load", "moode");
  assert.deepEqual(await files(client, "playlistinfo"), ["Artist/Album/01.flac"]);
});

test("an edit that would erase a server playlist's names is refused, and ratings are carried to the server once", async (t) => {
  const music = scratchFolder(t);
  for (const name of ["1", "2"]) writeSong(join(music, `${name}.flac`), short(1));
  const mpd = await startMpd(t, music);
  writeFileSync(join(mpd.playlists, "radio.m3u"), "#EXTM3U\n#EXTINF:-1,One\nhttp://a/1\n#EXTINF:-1,Two\nhttp://a/2\n");
  await mpd.client.send('sticker set song "2.flac" rating 2');
  const config = [`music_directory "${music}"`, nullOutput, mpd.proxy()];
  const before = await startMoonlet(t, config);
  for (const name of ["1", "2"]) await before.client.send(`sticker set song "${name}.flac" rating 9`);
  await before.stop();

  const shared = () =>
    startMoonlet(t, [...config, 'stickers_on_server "yes"', 'playlists_on_server "yes"'], { home: before.home });
  const ratings = (client) => client.values("sticker", 'sticker find song "" rating');
  const after = await shared();
  await after.logged(/rating of "2.flac" was set to "9" here, but the server has "2", which stays/);
  assert.deepEqual(await ratings(mpd.client), ["rating=9", "rating=2"]);
  await assert.rejects(after.client.send("playlistmove radio 0 1"), /would erase/);
  assert.deepEqual(await mpd.client.values("Name", "listplaylistinfo", "radio"), ["One", "Two"]);
  await after.client.send('sticker delete song "1.flac" rating');
  await after.stop();
  assert.deepEqual(await ratings((await shared()).client), ["rating=2"]);
});

test("a song below a mount of the server plays from that mount's share", async (t) => {
  const [music, other, home] = [scratchFolder(t), scratchFolder(t), scratchFolder(t)];
  writeSong(join(music, "own.flac"), short(1));
  const sound = writeSong(join(other, "a b/far.flac"), short(2));
  mkdirSync(join(home, "cache"));
  const nfs = await startNfs(t, other);
  const database = `database {\nplugin "simple"\npath "${home}/db"\ncache_directory "${home}/cache"\n}`;
  const mpd = await startPlainMpd(t, [`music_directory "${music}"`, nullOutput, database]);
  await mpd.client.send("mount", "far", nfs.url);
  await until(async () => (await files(mpd.client, "listall")).length === 2);
  const proxy = () => `database {\nplugin "proxy"\nhost "127.0.0.1"\nport "${mpd.port}"\n}`;
  for (const isMirrored of [false, true]) {
    const player = await satellite(t, music, {
      proxy: () => proxy().replace("}", `mirror "${isMirrored ? "yes" : "no"}"\n}`),
    });
    if (isMirrored) await player.logged(/the copy is current/);
    assertSameBytes(await player.playThrough("far/a b/far.flac"), sound.data);
  }
});
