// The decoders within the daemon, judged at the DAC.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { fileScope } from "../rig/file-scope.js";
import { cut, noise, samplesOf, tone, writeSong } from "../rig/fixtures.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { encoderFor } from "./decoding.js";
import { rtspAnswers, startServer } from "./stream-servers.js";

const music = scratchFolder(fileScope);
const encoded = encoderFor(fileScope);
const album = tone({ rate: 48_000, frames: 50_003, frequency: 997 });
const halves = [cut(album, 0, 30_001), cut(album, 30_001)];
const suffixes = ["mp3", "m4a", "opus"];
for (const suffix of suffixes) halves.forEach((half, index) => writeSong(join(music, `${index}.${suffix}`), half));

const playerOf = (t) => playerWithDac(t, music, { dac: { formats: "S16_LE", speed: 4 } });

for (const suffix of suffixes) {
  test(`an album as ${suffix} reaches the DAC with its exact number of samples`, async (t) => {
    const played = samplesOf({ bits: 16, data: await (await playerOf(t)).playThrough(`0.${suffix}`, `1.${suffix}`) });
    assert.equal(played.length / 2, album.frames);
    const error = samplesOf(album).reduce((sum, sample, index) => sum + (sample - played[index]) ** 2, 0);
    assert.ok(Math.sqrt(error / played.length) / 32768 < 0.025);
  });
}

test("a chained Ogg station plays without a gap, and its titles follow the songs", async (t) => {
  const songs = [1, 2].map((seed) => noise({ seconds: 1, seed }));
  const links = songs.map((song, index) =>
    encoded("a.flac", song, { tags: { Title: `Song ${index}` }, args: ["--ogg"] }),
  );
  let station;
  const port = await startServer(t, (_request, socket) => {
    socket.write("HTTP/1.0 200 OK\r\nContent-Type: application/ogg\r\n\r\n");
    station = socket;
    socket.write(links[0]);
  });
  const { client, dac, play } = await playerOf(t);
  const titled = (title) => until(async () => (await client.values("Title", "currentsong"))[0] === title, title);
  await play(`http://127.0.0.1:${port}/radio`);
  await titled("Song 0");
  station.write(Buffer.concat([links[1], links[1], links[1]]));
  await titled("Song 1");
  const expected = Buffer.concat(songs.map(({ data }) => data));
  await dac.untilPlayed(expected.length);
  assertSameBytes(dac.played().subarray(0, expected.length), expected);
});

test("an RTSP stream reaches the DAC unchanged", async (t) => {
  const sound = noise({ seconds: 4 });
  const { dac, play } = await playerOf(t);
  await play(`rtsp://127.0.0.1:${await startServer(t, rtspAnswers(sound))}/radio`);
  await dac.untilPlayed(100_000);
  assertSameBytes(dac.played().subarray(0, 100_000), sound.data.subarray(0, 100_000));
});
