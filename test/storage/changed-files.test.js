import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { fileScope } from "../rig/file-scope.js";
import { inContainer, noise, writeSong } from "../rig/fixtures.js";
import { assertSameBytes } from "../rig/playing.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { startFileServer, startSatellite } from "./satellites.js";

const music = scratchFolder(fileScope);
const path = join(music, "song.wav");
const sound = inContainer(writeSong(path, noise({ seconds: 80, bits: 24 })), "S24_LE");
const original = readFileSync(path);
const server = await startFileServer(fileScope, music);

const moved = (bytes, count) => Buffer.concat([bytes.subarray(0, 12), Buffer.alloc(count), bytes.subarray(12)]);

/** Rewrites the file in place soon after it has begun to play, and gives all that is played. */
async function playWhileRewritten(t, url, bytes) {
  writeFileSync(path, original);
  const { client, dac, play, finished } = await startSatellite(t, server, url, { speed: 40 });
  await play("song.wav");
  await dac.untilPlayed(1);
  await client.send("pause", 1);
  writeFileSync(path, bytes, { flag: "r+" });
  await client.send("play");
  return { played: await finished(), error: (await client.status()).error };
}

for (const [kind, url] of Object.entries({ local: music, ...server.urls })) {
  for (const [how, bytes] of [
    ["grows by 14 bytes", moved(original, 14)],
    ["keeps its size, and moves its sound", moved(original, 14).subarray(0, original.length)],
  ]) {
    test(`${kind}: a playing file that ${how} is not played as noise`, async (t) => {
      const { played, error } = await playWhileRewritten(t, url, bytes);
      assertSameBytes(played, sound.subarray(0, played.length));
      assert.match(error, /the file changed/);
    });
  }

  test(`${kind}: a playing file that is rewritten with its sound in place plays to its end`, async (t) => {
    assertSameBytes((await playWhileRewritten(t, url, original)).played, sound);
  });
}

/** A far web server. The file is rewritten halfway through the given one of its long replies, as no real one can be timed to. */
async function serverThatIsOvertaken(t, rewritten, overtakenReply) {
  let [file, longReplies] = [original, 0];
  const web = createServer(async (request, response) => {
    await sleep(40);
    const range = /(\d+)-(\d+)/.exec(request.headers.range ?? "");
    if (!range) return response.writeHead(200, { "Content-Length": file.length }).end();
    const [start, end] = [Number(range[1]), Number(range[2]) + 1];
    const middle = (start + end) >> 1;
    response.writeHead(206, { "Content-Range": `bytes ${start}-${end - 1}/${file.length}` });
    response.write(file.subarray(start, middle));
    if (end - start > 4096 && ++longReplies === overtakenReply) file = rewritten;
    response.end(file.subarray(middle, end));
  });
  await once(web.listen(0, "127.0.0.1"), "listening");
  defer(t, () => web.close().closeAllConnections());
  return `http://127.0.0.1:${web.address().port}/music`;
}

for (const reply of [3, 4, 5]) {
  test(`a rewrite that overtakes read ${reply} on a slow link is not played as noise`, async (t) => {
    const url = await serverThatIsOvertaken(t, moved(original, 14).subarray(0, original.length), reply);
    const { client, play, finished } = await startSatellite(t, server, url, { speed: 40 });
    await play("song.wav");
    const played = await finished();
    assertSameBytes(played, sound.subarray(0, played.length));
    assert.match((await client.status()).error, /the file changed/);
  });
}
