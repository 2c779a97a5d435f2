// The rows of "Songs and tags", "Outputs" and "Storage and radio".
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { writeFiles } from "../library/collection.js";
import { outputNamed } from "../player/player.js";
import { noise, writeSong } from "../rig/fixtures.js";
import { bigEndian, join as joinBytes } from "../rig/fixtures/bytes.js";
import { nextPort } from "../rig/ports.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { allAreAnswered, allStall, inOtherPartition, LONG_MS, MIB, serve, startCapped, times } from "./capped.js";

/** An MP4 whose table of sample sizes says that it has so many entries. FFmpeg takes 24 bytes for each. */
function withSampleCount(mp4, count) {
  const bytes = Buffer.from(mp4);
  bytes.set(joinBytes(bigEndian(100, 4), bigEndian(count, 4)), bytes.indexOf("stsz") + 8);
  bytes.set(bigEndian(count, 4), bytes.indexOf("stts") + 12);
  bytes.set(bigEndian(count, 4), bytes.indexOf("stsc") + 16);
  return bytes;
}

async function listenersStall(t, settings, request) {
  const port = nextPort();
  const block = ["audio_output {", 'type "httpd"', 'name "radio"', `port "${port}"`, ...settings, "}"].join("\n");
  const player = await startCapped(t, { settings: [block], speed: 8, flags: ["--verbose"] });
  for (let index = 0; index < 256; index++) {
    const socket = connect(port, "127.0.0.1").on("error", () => {});
    defer(t, () => socket.destroy());
    socket.pause().write(request);
  }
  const dropped = () => player.output().split("is too slow").length - 1;
  await until(() => dropped() >= 256 || !player.running(), "all listeners to be dropped", LONG_MS);
  await player.survived();
}

export const soundCases = {
  "256 httpd listeners of WAV read nothing": (t) => listenersStall(t, ['encoder "wave"'], "GET / HTTP/1.1\r\n\r\n"),
  "256 httpd listeners of MP3 with titles read nothing": (t) =>
    listenersStall(t, ['encoder "lame"', 'bitrate "320"'], "GET / HTTP/1.1\r\nIcy-MetaData: 1\r\n\r\n"),

  async "98 clients read songs with 4 MiB of comments"(t) {
    const tags = { Performer: times(250, (index) => `ő${index}${"c".repeat(16_300)}`), Title: times(700, String) };
    const songs = Object.fromEntries(times(4, (index) => [`wordy/${index}.flac`, tags]));
    const player = await startCapped(t, { music: writeFiles(scratchFolder(t), songs) });
    const crowd = await player.crowd();
    assert.ok((await allAreAnswered(crowd.slice(0, 10), "readcomments wordy/0.flac")) > 3 * MIB);
    await allAreAnswered(crowd.slice(0, 10), "lsinfo wordy");
    await allStall(player, crowd, "lsinfo wordy/0.flac");
    await player.survived();
  },

  async "a song asks FFmpeg for nearly as much as it may"(t) {
    const music = scratchFolder(t);
    const path = join(music, "long.m4a");
    writeSong(path, noise({ seconds: 1 }), { args: ["-use_editlist", "0"] });
    const original = readFileSync(path);
    const player = await startCapped(t, { music, settings: [outputNamed("other")] });
    const client = await inOtherPartition(player);
    await client.send("add", "long.m4a");
    for (const mib of [64, 95, 128, 192, 255]) {
      writeFileSync(path, withSampleCount(original, Math.floor((mib * MIB) / 24)));
      await client.exchange("play 0");
      await client.untilStatus(({ state, elapsed }) => state === "stop" || elapsed > 0);
      await allAreAnswered(await player.crowd(1), "listallinfo");
      await client.send("stop");
    }
    await player.survived();
  },

  async "16 partitions play 8 channels at 384 kHz"(t) {
    const music = scratchFolder(t);
    writeSong(join(music, "big.wav"), noise({ seconds: 4, rate: 384_000, bits: 32, channels: 8 }));
    const names = times(15, (index) => `p${index}`);
    const player = await startCapped(t, { music, settings: names.map((name) => outputNamed(name)) });
    for (const name of names) {
      const client = await inOtherPartition(player, name);
      for (const command of ["add big.wav", "repeat 1", "play"]) await client.exchange(command);
      await client.untilStatus(({ elapsed, error }) => elapsed > 0 || error);
    }
    await player.survived();
  },

  async "an HLS stream has a playlist of 4 MiB and segments of 16 MiB"(t) {
    const path = join(scratchFolder(t), "segment.mp3");
    writeSong(path, noise({ seconds: 2 }), { args: ["-write_xing", "0", "-id3v2_version", "0"] });
    const piece = readFileSync(path);
    const segment = Buffer.concat(times(Math.floor((16 * MIB) / piece.length), () => piece));
    const list = `#EXTM3U\n#EXT-X-TARGETDURATION:999\n${"#EXTINF:999,\ns.mp3\n".repeat(220_000)}#EXT-X-ENDLIST\n`;
    const url = await serve(t, (request, response) => response.end(request.url.endsWith(".mp3") ? segment : list));
    const player = await startCapped(t, { settings: [outputNamed("other")] });
    const client = await inOtherPartition(player);
    await client.send("add", `${url}/list.m3u8`);
    await client.send("play");
    await client.untilStatus(({ elapsed }) => elapsed > 1);
    await player.survived();
  },

  async "3 clients list a WebDAV folder of 64 MiB"(t) {
    const resource = (path) =>
      `<D:response><D:href>${path}</D:href><D:propstat><D:prop><D:resourcetype/><D:getcontentlength>1</D:getcontentlength>` +
      "<D:getlastmodified>Mon, 01 Jan 2024 00:00:00 GMT</D:getlastmodified></D:prop><D:status>HTTP/1.1 200 OK</D:status></D:propstat></D:response>";
    const folder = (path) =>
      resource(path).replace("<D:resourcetype/>", "<D:resourcetype><D:collection/></D:resourcetype>");
    const file = (index) => resource(`/large/ő a name of some length ${index}.txt`);
    const count = Math.floor((64 * MIB - 1000) / Buffer.byteLength(file(999_999)));
    const document = (body) => Buffer.from(`<D:multistatus xmlns:D="DAV:">${body}</D:multistatus>`);
    const large = document(folder("/large/") + times(count, file).join(""));
    const url = await serve(t, (request, response) => {
      const isLarge = request.url === "/large/" && request.headers.depth === "1";
      response.writeHead(207).end(isLarge ? large : document(folder(request.url)));
    });
    const player = await startCapped(t);
    await player.client.send("mount", "dav", url);
    assert.ok((await allAreAnswered(await player.crowd(3), "listfiles dav/large")) > 40 * count);
    await player.survived();
  },
};
