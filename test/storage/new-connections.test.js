// What is played when a connection is lost and the server is called again.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { encoderFor } from "../decoders/decoding.js";
import { fileScope } from "../rig/file-scope.js";
import { aiff, noise, tone, wav } from "../rig/fixtures.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { scratchFolder } from "../rig/scope.js";
import { bytesOf } from "./bytes.js";
import { readAheadWith, sendFile, serve } from "./web-server.js";

const encode = encoderFor(fileScope);
const IMPATIENT = ["input {", 'plugin "curl"', 'low_speed_time "1"', "}"].join("\n");
const newPlayer = (t, formats = "S24_3LE") =>
  playerWithDac(t, scratchFolder(t), { dac: { speed: 10, formats }, settings: [IMPATIENT] });
const [before, after] = [1, 2].map((seed) => noise({ bits: 24, seconds: 1, seed }));

const endlessWav = (sound) => wav(sound).fill(0xff, 4, 8).fill(0xff, 40, 44);
const endlessAiff = (sound) => aiff(sound).fill(0, 4, 8).fill(0, 22, 26).fill(0, 42, 46);
const rawPcm = (sound) => aiff(sound).subarray(54);
const hangUp = (response, bytes) => response.write(bytes, () => response.socket.end());

/** Answers each call in its own way, and those after the last with 404. */
function serveInTurn(t, ...answers) {
  return serve(t, (request, response) => (answers.shift() ?? (() => response.writeHead(404).end()))(response, request));
}

describe("a live stream's new connection gets a new decoder", { concurrency: 3 }, () => {
  const senders = {
    WAV: [endlessWav, {}],
    AIFF: [endlessAiff, {}],
    L24: [rawPcm, { "content-type": "audio/L24;rate=44100;channels=2" }],
    "WAV from a station": [endlessWav, { "icy-name": "PC" }],
    "WAV with the largest length": [endlessWav, { "content-length": 2 ** 32 - 1 }],
    "WAV with a huge length, and ranges that it ignores": [
      endlessWav,
      { "content-length": 1e10, "accept-ranges": "bytes" },
    ],
    FLAC: [(sound) => encode("live.flac", sound), {}],
    "Ogg FLAC": [(sound) => encode("ogg.flac", sound, { args: ["--ogg"] }), {}],
  };
  for (const [name, [write, headers]] of Object.entries(senders)) {
    test(name, async (t) => {
      const [first, second] = [before, after].map(write);
      // The stray byte is the start of a sample that never comes.
      const url = await serveInTurn(
        t,
        (response) => hangUp(response.writeHead(200, headers), Buffer.concat([first, Buffer.of(1)])),
        (response) => hangUp(response.writeHead(200, headers), second),
      );
      const played = await (await newPlayer(t)).playThrough(url);
      // Ogg's reader holds back the last bytes, which could begin the next link, and so loses a connection's last page.
      const heard = name === "Ogg FLAC" ? played.indexOf(after.data.subarray(0, 60)) : before.data.length;
      assert.ok(heard > before.data.length / 2);
      assertSameBytes(played.subarray(0, heard), before.data.subarray(0, heard));
      assertSameBytes(played.subarray(heard, 2 * heard), after.data.subarray(0, heard));
    });
  }

  test("after a silence that outlasts a second call", async (t) => {
    const url = await serveInTurn(
      t,
      (response) => response.write(endlessWav(before)),
      (response) => response.flushHeaders(),
      (response) => response.write(endlessWav(after), () => response.end()),
    );
    const { client, playThrough } = await newPlayer(t);
    assertSameBytes(await playThrough(url), Buffer.concat([before.data, after.data]));
    assert.equal((await client.status()).error, undefined);
  });

  test("when the stream had only been silent so far", async (t) => {
    const silence = { ...before, data: Buffer.alloc(before.data.length) };
    const later = { ...after, data: Buffer.concat([silence.data.subarray(0, 90_000), after.data]) };
    const url = await serveInTurn(
      t,
      (response) => hangUp(response, endlessWav(silence)),
      (response) => response.write(endlessWav(later), () => response.end()),
    );
    assertSameBytes(await (await newPlayer(t)).playThrough(url), Buffer.concat([silence.data, later.data]));
  });

  test("in another format, which the DAC follows", async (t) => {
    const other = noise({ rate: 48_000, seconds: 1 });
    const url = await serveInTurn(
      t,
      (response) => hangUp(response, endlessWav(before)),
      (response) => response.writeHead(200, { "content-type": "audio/L16;rate=48000;channels=2" }).end(rawPcm(other)),
    );
    const { dac, playThrough } = await newPlayer(t, "S16_LE S24_3LE");
    assertSameBytes(await playThrough(url), Buffer.concat([before.data, other.data]));
    assert.deepEqual(dac.formats(), ["S24_3LE:44100:2", "S16_LE:48000:2"]);
  });

  test("after a pause in which the sender has hung up", async (t) => {
    const long = noise({ bits: 24, seconds: 20 });
    let connection;
    const url = await serveInTurn(
      t,
      (response) => {
        connection = response;
        response.write(endlessWav(long));
      },
      (response) => response.write(endlessWav(after), () => response.end()),
    );
    const { client, dac, play, finished } = await newPlayer(t);
    await play(url);
    await dac.untilPlayed(1);
    await client.send("pause", 1);
    connection.socket.end();
    await client.send("pause", 0);
    assertSameBytes(await finished(), Buffer.concat([long.data, after.data]));
  });

  test("an MP3 station that comes back as FLAC", async (t) => {
    const mp3 = encode("station.mp3", tone({ seconds: 2 }));
    const flac = encode("station.flac", after);
    const url = await serveInTurn(
      t,
      (response) => hangUp(response.writeHead(200, { "icy-name": "A" }), mp3),
      (response) => hangUp(response.writeHead(200, { "icy-name": "A" }), flac),
    );
    const played = await (await newPlayer(t)).playThrough(url);
    assert.ok(played.length > 2.9 * after.data.length);
    assertSameBytes(played.subarray(-after.data.length), after.data);
  });
});

test("a transcoded song of unknown length goes on where it broke off, and does not start again", async (t) => {
  const file = endlessWav(before);
  const url = await serveInTurn(
    t,
    (response) => hangUp(response, file.subarray(0, 150_001)),
    (response) => response.write(file, () => response.end()),
  );
  assertSameBytes(await (await newPlayer(t)).playThrough(url), before.data);
});

test("a file whose bytes have moved while its size has not is not read on", async (t) => {
  const file = wav(before);
  const moved = Buffer.concat([Buffer.of(0), file], file.length);
  const url = await serveInTurn(
    t,
    (response) =>
      hangUp(
        response.writeHead(200, { "content-length": file.length, "accept-ranges": "bytes" }),
        file.subarray(0, 150_000),
      ),
    (response, request) => sendFile(request, response, moved),
  );
  await assert.rejects(bytesOf(await readAheadWith(t).open({ uri: url })), /the file changed/);
});

describe("a podcast whose link leads each call to another copy", () => {
  const copyOf = (number) => noise({ frames: 500_000 + 1000 * number, seed: number }).data;

  /** `answer` may take a request for a copy over, and then gives true. */
  async function podcast(t, answer, nextCopy = (calls) => calls) {
    let calls = 0;
    let fetches = 0;
    const copies = await serve(t, (request, response) => {
      assert.equal(request.headers.authorization, undefined);
      const copy = copyOf(Number(request.url.slice(1)));
      if (!answer(++fetches, response, copy)) sendFile(request, response, copy);
    });
    const link = await serve(t, (_, response) =>
      response.writeHead(302, { location: `${copies}/${nextCopy(++calls)}` }).end(),
    );
    return readAheadWith(t).open({ uri: link.replace("//", "//me:secret@") });
  }
  function breakOff(response, copy) {
    hangUp(
      response.writeHead(200, { "content-length": copy.length, "accept-ranges": "bytes" }),
      copy.subarray(0, 300_001),
    );
    return true;
  }

  test("seeks within the first copy", async (t) => {
    const source = await podcast(t, () => false);
    for (const start of [1_900_000, 1_000_000])
      assertSameBytes(await bytesOf(source, start, start + 9000), copyOf(1).subarray(start, start + 9000));
  });

  test("goes on in it after a lost connection and a busy moment", async (t) => {
    const answer = (fetch, response, copy) =>
      fetch === 1 ? breakOff(response, copy) : fetch === 2 && response.writeHead(503).end();
    assertSameBytes(await bytesOf(await podcast(t, answer)), copyOf(1));
  });

  test("follows the link again once that address has expired, but only to the same copy", async (t) => {
    const answer = (fetch, response, copy) =>
      fetch === 1 ? breakOff(response, copy) : fetch === 2 && response.writeHead(403).end();
    assertSameBytes(await bytesOf(await podcast(t, answer, () => 1)), copyOf(1));
    await assert.rejects(bytesOf(await podcast(t, answer)), /the file changed/);
  });
});
