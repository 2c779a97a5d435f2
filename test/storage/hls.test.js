import assert from "node:assert/strict";
import { createCipheriv } from "node:crypto";
import { test } from "node:test";
import fc from "fast-check";
import { chooseVariant, parseMediaPlaylist } from "#src/storage/http/hls/playlist.js";
import { bytesOf, musicFilesAt, noise } from "./bytes.js";
import { readAheadWith, sendFile, serve } from "./web-server.js";

const segments = Array.from({ length: 8 }, (_, index) => noise(20_000, index));
const segmentFiles = Object.fromEntries(segments.map((bytes, index) => [`/hi/${index}`, bytes]));
const playlist = (...lines) => ["#EXTM3U", ...lines.flat()].join("\r\n");
const media = (...lines) => playlist("#EXT-X-TARGETDURATION:1", ...lines);
const entries = (...numbers) => numbers.flatMap((number) => ["#EXTINF:1,", number]);

/** A file may be a function that gives the next answer, or undefined to hang up. */
function serveFiles(t, files) {
  return serve(t, (request, response) => {
    const file = { ...segmentFiles, ...files }[request.url];
    if (file === undefined) return response.writeHead(404).end();
    const bytes = typeof file === "function" ? file() : file;
    return bytes === undefined ? response.destroy() : sendFile(request, response, Buffer.from(bytes));
  });
}

const play = async (t, files) => bytesOf(await readAheadWith(t).open({ uri: `${await serveFiles(t, files)}/hi/list` }));
const assertPlays = async (t, files, ...parts) => assert.ok((await play(t, files)).equals(Buffer.concat(parts)));

test("chooses the best variant without video, and plays its segments in a row", async (t) => {
  const master = playlist(
    ['#EXT-X-STREAM-INF:BANDWIDTH=900000,CODECS="avc1.4d401e,mp4a.40.2"', "video"],
    ['#EXT-X-STREAM-INF:BANDWIDTH=320000,CODECS="mp4a.40.2"', "best"],
    ["#EXT-X-STREAM-INF:BANDWIDTH=48000", "poor"],
  );
  const files = { "/hi/list": `\ufeff${master}`, "/hi/best": media(entries(0, 1, 2, 3, 4), "#EXT-X-ENDLIST") };
  await assertPlays(t, files, ...segments.slice(0, 5));
});

test("follows a live stream from near its end, through an outage and an expired segment", async (t) => {
  const versions = [
    media(entries(0, 1, 2, 3)),
    undefined,
    undefined,
    media(entries(0, 1, 2, 3)),
    media("#EXT-X-MEDIA-SEQUENCE:3", entries(3, 4, "gone")),
    media("#EXT-X-MEDIA-SEQUENCE:5", entries("gone", 6, 7), "#EXT-X-ENDLIST"),
  ];
  await assertPlays(t, { "/hi/list": () => versions.shift() }, ...[1, 2, 3, 4, 6, 7].map((index) => segments[index]));
});

test("reads headers, byte ranges, AES-128 and segments that start with a tag", async (t) => {
  const key = noise(16, 9);
  const cipher = createCipheriv("aes-128-cbc", key, Buffer.from("2".padStart(32, "0"), "hex"));
  const tagged = Buffer.concat([Buffer.from("ID3\x04\0\0\0\0\0\x03abc", "latin1"), segments[2]]);
  const files = {
    "/key": key,
    "/hi/locked": Buffer.concat([cipher.update(tagged), cipher.final()]),
    "/hi/list": media(
      '#EXT-X-MAP:URI="0",BYTERANGE="100@0"',
      ["#EXT-X-BYTERANGE:500@100", "0", "#EXT-X-BYTERANGE:400", "0"],
      ['#EXT-X-KEY:METHOD=AES-128,URI="../key"', "locked", "#EXT-X-ENDLIST"],
    ),
  };
  await assertPlays(t, files, segments[0].subarray(0, 1000), segments[2]);
});

test("names what it cannot play", async (t) => {
  await assert.rejects(play(t, { "/hi/list": media("#EXT-X-KEY:METHOD=SAMPLE-AES", entries(0)) }), /copy-protected/);
  await assert.rejects(play(t, { "/hi/list": media("file:///nothing") }), /not an HTTP URL/);
  await assert.rejects(play(t, { "/hi/list": media("#".repeat(5_000_000)) }), /larger than 4 MB/);
});

test("a playlist that is opened to be read stays text", async (t) => {
  const text = media(entries(0));
  const source = await musicFilesAt(t).openSource(`${await serveFiles(t, { "/list.m3u8": text })}/list.m3u8`);
  assert.equal(String(await bytesOf(source)), text);
  source.close();
});

test("any playlist is read or refused with a reason", () => {
  const tags = ["STREAM-INF", "MEDIA", "KEY", "MAP", "BYTERANGE", "MEDIA-SEQUENCE", "TARGETDURATION"];
  const pieces = fc.constantFrom("URI=", '"', ",", "METHOD=AES-128", "@", "-1", "9".repeat(20), "7", "a");
  const tagLine = fc
    .tuple(fc.constantFrom(...tags), fc.array(pieces))
    .map(([tag, value]) => `#EXT-X-${tag}:${value.join("")}`);
  const property = fc.property(fc.array(fc.oneof(tagLine, fc.string())), (lines) => {
    chooseVariant(lines);
    let playlist;
    try {
      playlist = parseMediaPlaylist(lines);
    } catch (error) {
      return assert.match(error.message, /no target duration|copy-protected/);
    }
    const numbers = playlist.segments.flatMap(({ sequence, range }) => [
      sequence,
      range?.start ?? 0,
      range?.length ?? 0,
    ]);
    return playlist.targetSeconds >= 1 && numbers.every((number) => Number.isSafeInteger(number) && number >= 0);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
