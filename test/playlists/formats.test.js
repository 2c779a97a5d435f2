import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { test } from "node:test";
import { entryUri } from "#src/playlists/entry-paths.js";
import { fileScope } from "../rig/file-scope.js";
import { noise, writeSong } from "../rig/fixtures.js";
import { serve } from "../storage/web-server.js";
import { encodings, startOn, writeFiles, writeMusic } from "./music.js";

const music = writeMusic(fileScope);
writeSong(join(music, "C/disc.flac"), noise({ seconds: 1 }));
const blockSheet = 'FILE "x.wav" WAVE\nTRACK 01 AUDIO\nINDEX 01 00:00:00\nTRACK 02 AUDIO\nINDEX 01 00:00:30\n';
execFileSync("metaflac", ["--import-cuesheet-from=-", join(music, "C/disc.flac")], { input: blockSheet });
const { client, listed } = await startOn(fileScope, music);

const pages = new Map();
const site = await serve(fileScope, (request, response) => {
  const [type, body] = pages.get(request.url) ?? [];
  if (type === undefined) return response.writeHead(404).end();
  response.writeHead(200, { "content-type": type });
  return typeof body === "function" ? body(response) : response.end(body);
});

async function loaded(name) {
  await client.send("clear");
  await client.send("load", name);
  return client.queue();
}

const samples = {
  m3u: "#EXTM3U\n#EXTINF:1,Crème – brûlée\nCafé.flac\n",
  pls: "[playlist]\nFile1=Café.flac\nTitle1=Crème – brûlée\n",
  xspf: "<playlist><trackList>\n<track><location>Caf%C3%A9.flac</location><title>Crème – brûlée</title></track></trackList></playlist>",
  asx: '<Asx version="3.0">\n<Entry><Title>Crème – brûlée</TITLE><ref HREF = "Café.flac"></Entry></Asx>',
  rss: '<rss><channel>\n<item><title><![CDATA[Crème – brûlée]]></title><enclosure url="Caf&#233;.flac"/></item></channel></rss>',
  cue: 'FILE "CAFÉ.WAV" WAVE\n TRACK 01 AUDIO\n TITLE "Crème – brûlée"\n INDEX 01 00:00:00\n',
};

for (const [suffix, text] of Object.entries(samples)) {
  test(`${suffix} reads alike in every encoding, from a file and from a URL`, async () => {
    for (const [encoding, encode] of Object.entries(encodings)) {
      writeFiles(music, { [`B/list.${suffix.toUpperCase()}`]: encode(text) });
      const reply = await client.exchange(`listplaylistinfo B/list.${suffix.toUpperCase()}`);
      assert.match(reply, /^file: B\/Café.flac\n[^]*^(Name|Title): Crème – brûlée$/m, encoding);
    }
    pages.set(`/lists/a.${suffix}`, ["text/plain", encodings["UTF-16LE"](text)]);
    const file = suffix === "cue" ? "CAF%C3%89.WAV" : "Caf%C3%A9.flac";
    assert.deepEqual(await loaded(`${site}/lists/a.${suffix}`), [`${site}/lists/${file}`]);
  });
}

test("an XML declaration names a legacy encoding", async () => {
  const text =
    '<?xml version="1.0" encoding="windows-1251"?><playlist><track><location>A/1.flac</location><title>\xcc\xe8\xf0</title></track></playlist>';
  writeFiles(music, { "russian.xspf": Buffer.from(text, "latin1") });
  assert.deepEqual(await client.values("Title", "listplaylistinfo", "russian.xspf"), ["Мир"]);
});

test("paths from Windows, macOS and the file server find their songs", async () => {
  const lines = {
    "..\\A\\1.flac": "A/1.flac",
    "D:\\My Music\\a\\2.FLAC": "A/2.flac",
    "\\\\nas\\music\\A\\3.flac": "A/3.flac",
    "file:///C:/Users/Me/Music/B/Caf%C3%A9.flac": "B/Café.flac",
    "/Volumes/music/B/Cafe\u0301.flac": "B/Café.flac",
    "E:\\Rips\\Café.flac": "B/Café.flac",
  };
  writeFiles(music, { "B/foreign.m3u": [...Object.keys(lines), "D:\\Other\\1.flac"].join("\r\n") });
  assert.deepEqual(await loaded("B/foreign.m3u"), Object.values(lines));
  assert.deepEqual(await listed("B/foreign.m3u"), [...Object.values(lines), "D:\\Other\\1.flac"]);
});

test("an entry of a playlist on a share may have backslashes, and gets the share's options", () => {
  assert.equal(entryUri("..\\CD 2\\1.flac", "smb://nas/m/CD1/l.m3u", ""), "smb://nas/m/CD%202/1.flac");
  assert.equal(entryUri("1.flac", "nfs://nas/m/l.m3u?uid=5&gid=6", ""), "nfs://nas/m/1.flac?uid=5&gid=6");
  assert.equal(entryUri("1.flac", "http://radio/l.m3u?id=5", ""), "http://radio/1.flac");
});

test("a FLAC file's cue sheet block is a playlist", async () => {
  await loaded("C/disc.flac");
  assert.deepEqual(await client.values("Range", "playlistinfo"), ["0.000-0.400", "0.400-"]);
});

test("a URL's format is told by its content, then its type", async () => {
  pages.set("/listen", ["audio/x-mpegurl", "[playlist]\nFile2=http://b/\nFile1=http://a/?x=1&y=2\n"]);
  pages.set("/bare?id=1", ["audio/x-mpegurl; charset=utf-8", "/stream\n"]);
  pages.set("/wm", [
    "text/plain",
    '<asx><entry><ref href="http://a/?x=1&y=2&amp;z"/><ref href="http://b/"/></entry></asx>',
  ]);
  assert.deepEqual(await loaded(`${site}/listen`), ["http://a/?x=1&y=2", "http://b/"]);
  assert.deepEqual(await loaded(`${site}/bare?id=1`), [`${site}/stream`]);
  assert.deepEqual(await loaded(`${site}/wm`), ["http://a/?x=1&y=2&z"]);
});

test("an HLS stream is one song", async () => {
  pages.set("/live.m3u8", ["application/vnd.apple.mpegurl", "#EXTM3U\n#EXT-X-TARGETDURATION:4\n#EXTINF:4,\n1.ts\n"]);
  assert.deepEqual(await loaded(`${site}/live.m3u8`), [`${site}/live.m3u8`]);
});

test("a playlist from the network cannot name this machine's files", async () => {
  pages.set("/sly.m3u", ["audio/x-mpegurl", `file://${music}/A/1.flac\n`]);
  assert.deepEqual(await loaded(`${site}/sly.m3u`), []);
});

test("what is no playlist, or never ends, is refused", async () => {
  const endless = (chunk) => (response) => {
    const pour = () => void (response.write(chunk) ? setImmediate(pour) : response.once("drain", pour));
    pour();
  };
  pages.set("/page.m3u", ["text/html", "<!DOCTYPE html><html>Not found</html>"]);
  pages.set("/sound.m3u", ["audio/x-mpegurl", endless(noise({ frames: 16_384 }).data.fill(0, 100, 104))]);
  pages.set("/endless.m3u", ["audio/x-mpegurl", endless("#\n".repeat(500_000))]);
  await assert.rejects(loaded(`${site}/page.m3u`), /No such playlist/);
  await assert.rejects(loaded(`${site}/sound.m3u`), /No such playlist/);
  await assert.rejects(loaded(`${site}/endless.m3u`), /larger than 32 MiB/);
  await assert.rejects(loaded(`${site}/missing.m3u`), /\[50@0].*404/);
});

test("playlists within playlists load once, and only so deep", async () => {
  pages.set("/station.pls", ["audio/x-scpls", "[playlist]\nFile1=http://a/\n"]);
  writeFiles(music, {
    "outer.m3u": `A/1.flac\nB/inner.m3u\n${site}/station.pls\n`,
    "B/inner.m3u": "Café.flac\n../outer.m3u\n",
  });
  assert.deepEqual(await loaded("outer.m3u"), ["A/1.flac", "B/Café.flac", "http://a/"]);

  for (let depth = 0; depth < 10; depth++) writeFiles(music, { [`deep${depth}.m3u`]: `deep${depth + 1}.m3u\n` });
  await assert.rejects(loaded("deep0.m3u"), /nested more than 8 deep/);
  writeFiles(music, { "deep.xspf": `<playlist>${"<a>".repeat(100_000)}` });
  await assert.rejects(loaded("deep.xspf"), /nested more than 64 deep/);
});

test("playlist_plugin blocks turn formats off, and an unknown one is named", async (t) => {
  const block = (name, enabled) => `playlist_plugin {\n name "${name}"\n enabled "${enabled}"\n}`;
  const player = await startOn(t, music, [block("pls", "no"), block("extm3u", "no"), block("soundcloud", "yes")]);
  writeFiles(music, { "B/off.pls": samples.pls, "B/off.m3u": samples.m3u });
  await assert.rejects(player.listed("B/off.pls"), /No such playlist/);
  assert.deepEqual(await player.listed("B/off.m3u"), ["B/Café.flac"]);
  assert.deepEqual(await player.client.values("Name", "listplaylistinfo", "B/off.m3u"), []);
  await player.logged(/no playlist plugin "soundcloud"/);
});
