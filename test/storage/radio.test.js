import assert from "node:assert/strict";
import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { fileScope } from "../rig/file-scope.js";
import { ffmpeg, inContainer, noise, tone, writeSong } from "../rig/fixtures.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { scratchFolder } from "../rig/scope.js";
import { sendFile, serve, withTitles } from "./web-server.js";

const folder = scratchFolder(fileScope);
const song = inContainer(writeSong(join(folder, "song.flac"), noise({ seconds: 3 })), "S16_LE");
writeSong(join(folder, "radio.mp3"), tone({ seconds: 6 }));
const segmented = (name, ...flags) => {
  mkdirSync(join(folder, name));
  const hls = ["-f", "hls", "-hls_time", "1", "-hls_playlist_type", "vod", join(folder, name, "list.m3u8")];
  ffmpeg(["-i", join(folder, "song.flac"), ...flags, ...hls]);
};
segmented("mp4", "-c:a", "alac", "-hls_segment_type", "fmp4");
segmented("ts", "-c:a", "aac");

const onAir = [];
const url = await serve(fileScope, (request, response) => {
  if (request.url === "/radio") {
    onAir.push(response.writeHead(200, { "icy-name": "Moon FM", "icy-metaint": 4000 }));
    return response.flushHeaders();
  }
  if (request.url === "/raw")
    return response
      .writeHead(200, { "content-type": "audio/L16;rate=44100;channels=2" })
      .end(Buffer.from(song).swap16());
  if (request.url === "/page")
    return response.writeHead(200, { "content-type": "audio/mpeg" }).end("<html>".repeat(99_999));
  response.setHeader("content-type", request.url === "/mislabelled.mp3" ? "audio/mpeg" : "application/octet-stream");
  return sendFile(request, response, readFileSync(join(folder, request.url.replace("mislabelled.mp3", "song.flac"))));
});
const newPlayer = (t) => playerWithDac(t, scratchFolder(t), { dac: { speed: 10 } });

test("a stream that lies about its type plays if it is sound, and gives an error if not", async (t) => {
  const { client, playThrough } = await newPlayer(t);
  assertSameBytes(await playThrough(`${url}/mislabelled.mp3`, `${url}/page`), song);
  assert.match((await client.status()).error, /\/page/);
});

test("raw PCM plays in the format that its type's parameters give", async (t) => {
  const { dac, playThrough } = await newPlayer(t);
  assertSameBytes(await playThrough(`${url}/raw`), song);
  assert.deepEqual(dac.formats(), ["S16_LE:44100:2"]);
});

test("a station of bare FLAC plays from the first whole frame after the place where it is joined", async (t) => {
  const { playThrough } = await playerWithDac(t, scratchFolder(t), { dac: { speed: 10, formats: "S24_3LE" } });
  const stations = [
    { rate: 44_100, block: 4096, type: "audio/flac" },
    { rate: 96_000, block: 4096, type: "application/octet-stream" },
    { rate: 50_000, block: 100, type: "audio/mpeg" },
  ];
  const [urls, expected] = [[], []];
  for (const { rate, block, type } of stations) {
    const sound = writeSong(join(folder, "bare.flac"), noise({ rate, bits: 24, frames: 60_000 }), {
      args: [`-b${block}`],
    });
    const bytes = readFileSync(join(folder, "bare.flac"));
    // Noise does not compress, so all frames have about one size, and this is the middle of one.
    const skippedBlocks = Math.floor(20_000 / block);
    const frames = bytes.subarray(bytes.indexOf("\xff\xf8", 42, "latin1"));
    const joined = frames.subarray(Math.round((frames.length * (skippedBlocks - 0.5) * block) / sound.frames));
    urls.push(
      await serve(t, (_, response) =>
        response.writeHead(200, { "content-type": type }).write(joined, () => response.end()),
      ),
    );
    expected.push(sound.data.subarray(skippedBlocks * block * 6));
  }
  assertSameBytes(await playThrough(...urls), Buffer.concat(expected));
});

test("HLS plays to the sample from MP4 segments, and plays from MPEG-TS", async (t) => {
  const { playThrough } = await newPlayer(t);
  const played = await playThrough(`${url}/mp4/list.m3u8`, `${url}/ts/list.m3u8`);
  assertSameBytes(played.subarray(0, song.length), song);
  assert.ok(played.length >= 2 * song.length);
});

test("the current song's title follows the radio, across a lost connection", async (t) => {
  const { client, play, until } = await newPlayer(t);
  await play(`${url}/radio`);
  for (const title of ["First", "Second"]) {
    const connection = await until(() => onAir.shift());
    connection.write(withTitles(readFileSync(join(folder, "radio.mp3")), 4000, [title]));
    await until(async () => (await client.values("Title", "currentsong")).includes(title));
    assert.deepEqual(await client.values("Name", "currentsong"), ["Moon FM"]);
    connection.destroy();
  }
  assert.equal((await client.status()).state, "play");
});
