// HTTP as servers really speak it.
import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { test } from "node:test";
import { Cookies } from "#src/storage/http/cookies.js";
import { parseManifest } from "#src/storage/http/hls/dash.js";
import { fileScope } from "../rig/file-scope.js";
import { ffmpeg, noise, writeSong } from "../rig/fixtures.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";

const folder = scratchFolder(fileScope);
const sound = writeSong(join(folder, "song.flac"), noise({ seconds: 3 }));
const next = writeSong(join(folder, "next.flac"), noise({ seconds: 0.2, seed: 2 }));
const bytesOf = (path) => readFileSync(join(folder, path.replace(/\?.*/, "")));
const player = (t) => playerWithDac(t, folder, { dac: { speed: 8, formats: "S16_LE" } });

async function serve(t, handle, host = "127.0.0.1") {
  const server = createServer(handle).listen(0, host);
  await once(server, "listening");
  defer(t, () => server.close().closeAllConnections());
  return `http://${host}:${server.address().port}`;
}
const whole = (response, bytes) => response.writeHead(200, { "content-length": bytes.length }).end(bytes);

test("a Content-Length that is too high costs one more request, and the next song follows", async (t) => {
  writeSong(join(folder, "song.mp3"), sound);
  for (const name of ["song.flac", "song.mp3"]) {
    let requests = 0;
    const url = await serve(t, (_, response) => {
      requests++;
      response
        .writeHead(200, { "content-length": bytesOf(name).length + 3000 })
        .write(bytesOf(name), () => response.destroy());
    });
    const played = await (await player(t)).playThrough(`${url}/${name}`, "next.flac");
    assert.equal(played.length, sound.data.length + next.data.length);
    assertSameBytes(played.subarray(-next.data.length), next.data);
    assert.ok(requests <= 2, `${requests} requests`);
  }
});

test("a server that always breaks off in the middle, or is always busy, does not hold the queue", async (t) => {
  let isFirst = true;
  const url = await serve(t, (request, response) => {
    if (request.url === "/busy.flac" && !isFirst) return response.writeHead(503).end();
    isFirst &&= request.url !== "/busy.flac";
    const bytes = bytesOf("song.flac");
    response
      .writeHead(200, { "content-length": bytes.length })
      .write(bytes.subarray(0, 100_000), () => response.destroy());
  });
  for (const name of ["broken.flac", "busy.flac"]) {
    assertSameBytes(
      (await (await player(t)).playThrough(`${url}/${name}`, "next.flac")).subarray(-next.data.length),
      next.data,
    );
  }
});

for (const [name, options] of [
  ["a.flac"],
  ["a.wav"],
  ["a.aiff"],
  ["a.wv"],
  ["a.tta"],
  ["a.caf"],
  ["a.mka", { codec: "flac" }],
  ["a.m4a", { codec: "alac" }],
]) {
  test(`${name} plays from a server that answers any Range with 406`, async (t) => {
    ffmpeg(["-i", join(folder, "song.flac"), ...(options ? ["-c", options.codec] : []), join(folder, name)]);
    const url = await serve(t, (request, response) =>
      request.headers.range ? response.writeHead(406).end() : whole(response, bytesOf(name)),
    );
    assertSameBytes(await (await player(t)).playThrough(`${url}/${name}`), sound.data);
  });
}

test("a station's PLS or M3U plays its first server that answers", async (t) => {
  const lists = {
    "/a.pls": (url) => `[playlist]\r\nFile1=${url}/gone\r\nFile2=${url}/song.flac\r\n`,
    "/listen": (url) => `${url}/song.flac\n`,
    "/a.m3u": () => "song.flac\n",
    "/b.m3u": (url) => `\ufeff#EXTM3U\n#EXTINF:-1,Radio\n${url}/a.pls\n`,
    "/loop.m3u": (url) => `${url}/loop.m3u\n`,
    "/local.m3u": () => `file://${folder}/song.flac\n`,
  };
  const url = await serve(t, ({ url: path }, response) =>
    path === "/gone"
      ? response.writeHead(404).end()
      : whole(response, Buffer.from(lists[path]?.(url) ?? bytesOf(path))),
  );
  const played = await (await player(t)).playThrough(...Object.keys(lists).map((path) => url + path));
  assertSameBytes(played, Buffer.concat(Array(4).fill(sound.data)));
});

for (const options of [[], ["-use_timeline", "0"], ["-use_template", "0"], ["-single_file", "1"]]) {
  test(`MPEG-DASH plays (${options.join(" ") || "with a timeline"})`, async (t) => {
    ffmpeg([
      "-i",
      join(folder, "song.flac"),
      "-c",
      "flac",
      "-strict",
      "-2",
      "-seg_duration",
      "1",
      ...options,
      "-f",
      "dash",
      join(folder, "a.mpd"),
    ]);
    const url = await serve(t, (request, response) => whole(response, bytesOf(request.url)));
    assertSameBytes(await (await player(t)).playThrough(`${url}/a.mpd`), sound.data);
  });
}

test("a live manifest lists the segments that are due by the clock", () => {
  const xml = `<MPD type="dynamic" availabilityStartTime="1970-01-01T00:00:00Z"><BaseURL>dash/</BaseURL><Period start="PT0S">
    <AdaptationSet mimeType="audio/mp4"><SegmentTemplate timescale="10" duration="64" media="$RepresentationID$-$Number%03d$.m4s"/>
    <Representation id="low" bandwidth="1"/><Representation id="high" bandwidth="2"/></AdaptationSet></Period></MPD>`;
  const { segments, isComplete } = parseManifest(xml, new URL("http://a/b.mpd"), 130_000);
  assert.deepEqual([isComplete, segments.at(-1).link], [false, "http://a/dash/high-020.m4s"]);
});

test("an HLS cookie goes back to its host, and to no other", async (t) => {
  const cookies = [];
  const bytes = bytesOf("song.flac");
  const other = await serve(
    t,
    (request, response) => {
      cookies.push(request.headers.cookie);
      whole(response, bytes.subarray(50_000));
    },
    "127.0.0.2",
  );
  const url = await serve(t, (request, response) => {
    if (request.url === "/master.m3u8")
      return response
        .writeHead(200, { "set-cookie": "token=1; Path=/" })
        .end("#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1\nhi/a.m3u8\n");
    if (request.headers.cookie !== "token=1") return response.writeHead(403).end();
    response.end(
      request.url.endsWith("m3u8")
        ? `#EXTM3U\n#EXT-X-TARGETDURATION:1\n1\n${other}/2\n#EXT-X-ENDLIST\n`
        : bytes.subarray(0, 50_000),
    );
  });
  assertSameBytes(await (await player(t)).playThrough(`${url}/master.m3u8`), sound.data);
  assert.deepEqual(cookies, [undefined]);
});

test("cookies keep to their domain, path and time, and to a number", async () => {
  const cookies = new Cookies();
  const sentTo = (url) => cookies.headerFor(new URL(url));
  await cookies.take(new URL("http://www.radio.example/live/list"), [
    "shared=1; Domain=radio.example; Path=/",
    "own=1",
    "expired=1; Expires=Thu, 01 Jan 1998 00:00:00 GMT",
    "foreign=1; Domain=other.example",
  ]);
  assert.equal(await sentTo("http://www.radio.example/live/1"), "own=1; shared=1");
  assert.equal(await sentTo("http://edge.radio.example/live/1"), "shared=1");
  assert.equal(await sentTo("http://other.example/live/1"), "");

  for (let count = 0; count < 200; count++) await cookies.take(new URL("http://radio.example/"), [`c${count}=1`]);
  assert.ok((await sentTo("http://radio.example/")).split(";").length <= 64);
});

test("#charset names the code page of a station's titles", async (t) => {
  const title = Buffer.concat([
    Buffer.of(2),
    Buffer.from("StreamTitle='\xca\xe8\xed\xee';".padEnd(32, "\0"), "latin1"),
  ]);
  const bytes = bytesOf("song.flac");
  const url = await serve(t, (_, response) =>
    response
      .writeHead(200, { "icy-metaint": 300_000 })
      .write(Buffer.concat([bytes.subarray(0, 300_000), title, bytes.subarray(300_000)])),
  );
  const { client, play } = await player(t);
  await play(`${url}/radio#charset=cp1251`);
  await until(async () => (await client.values("Title", "currentsong"))[0] === "Кино");
});

test("a station of bare FLAC goes on after its connection drops", async (t) => {
  const stream = ffmpeg(["-i", join(folder, "song.flac"), "-f", "flac", "-"]);
  let connections = 0;
  const url = await serve(t, (_, response) => {
    const isLast = ++connections === 3;
    response
      .writeHead(200, { "icy-name": "FLAC" })
      .write(isLast ? stream : stream.subarray(0, 200_001), () => isLast || response.destroy());
  });
  const { dac, play } = await player(t);
  await play(`${url}/radio`);
  await until(() => dac.played().includes(sound.data.subarray(300_000, 340_000)));
  for (let played = dac.played(), at = 0; at + 16 < played.length; at += 4608 * 4)
    assert.ok(sound.data.includes(played.subarray(at, at + 16)));
});
