// A song's gain counts by whatever route the song comes.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join as joinPath } from "node:path";
import { test } from "node:test";
import { encoderFor } from "../decoders/decoding.js";
import { apeTag, id3v1 } from "../decoders/tag-writers.js";
import { fileScope } from "../rig/file-scope.js";
import { aiff, id3v2, picture, tone, wav } from "../rig/fixtures.js";
import { join, littleEndian } from "../rig/fixtures/bytes.js";
import { playerWithDac } from "../rig/playing.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { sendFile, serve } from "./web-server.js";

const encode = encoderFor(fileScope);
const sound = tone({ seconds: 1, level: 0.5 });
const tags = { REPLAYGAIN_TRACK_GAIN: "-12.00 dB" };
const cover = picture({ bytes: 1_500_000 });
const mp3 = encode("a.mp3", sound, { args: ["-id3v2_version", "0", "-b:a", "256k"] });
const plainWav = wav(sound);
const leadingTag = id3v2({ tags });

/** LAME measures the song itself. The field is then set to -12 dB. */
function withLameGain() {
  const path = joinPath(scratchFolder(fileScope), "a.mp3");
  execFileSync("lame", ["--quiet", "-b", "256", "-", path], { input: plainWav });
  const bytes = readFileSync(path);
  const field = bytes.indexOf("LAME") + 15;
  assert.equal(bytes.readUInt16BE(field) >> 13, 1);
  bytes.writeUInt16BE((bytes.readUInt16BE(field) & 0xfc00) | 0x200 | 120, field);
  return bytes;
}
const lameMp3 = withLameGain();

const taggedAtStart = {
  "cover.flac": encode("a.flac", sound, { tags, picture: cover }),
  "id3.flac": join(leadingTag, encode("a.flac", sound)),
  "cover.mp3": join(
    id3v2({
      frames: [
        ["APIC", join("\0image/png\0\x03\0", cover)],
        ["TXXX", join("\0replaygain_track_gain\0-12 dB")],
      ],
    }),
    mp3,
  ),
  "no-suffix": join(leadingTag, mp3),
  "lame.mp3": lameMp3,
  "id3.aac": join(leadingTag, encode("a.aac", sound)),
  "id3.wav": join(
    plainWav.subarray(0, 36),
    "id3 ",
    littleEndian(leadingTag.length, 4),
    leadingTag,
    Buffer.alloc(leadingTag.length % 2),
    plainWav.subarray(36),
  ),
  "a.ogg": encode("a.ogg", sound, { tags }),
};
const taggedAtEnd = {
  "ape.mp3": join(mp3, apeTag(tags), id3v1({})),
  "a.wv": join(encode("a.wv", sound), apeTag(tags)),
  "a.wav": wav(sound, { tags, picture: cover }),
  "a.aiff": aiff(sound, { tags }),
  "a.m4a": encode("a.m4a", sound, { tags, codec: "alac", args: ["-movflags", "use_metadata_tags"] }),
};
const files = {
  ...taggedAtStart,
  ...taggedAtEnd,
  "retagged.mp3": join(lameMp3, apeTag({ REPLAYGAIN_ALBUM_GAIN: "-6 dB" })),
  "untagged.mp3": mp3,
  "chain.ogg": join(encode("b.ogg", sound, { tags: { REPLAYGAIN_TRACK_GAIN: "0 dB" } }), taggedAtStart["a.ogg"]),
};
const routes = {
  ranges: sendFile,
  length: (_, response, bytes) => response.end(bytes),
  stream: (_, response, bytes) => response.write(bytes, () => response.end()),
};
const url = await serve(fileScope, (request, response) => {
  const [, route, name] = request.url.split("/");
  routes[route](request, response, files[name]);
});
const { client, dac, playThrough } = await playerWithDac(fileScope, scratchFolder(fileScope), {
  dac: { speed: 10, formats: "S32_LE" },
  settings: ['replaygain "track"'],
});

/** The level of the last second's middle against that of the tone, in whole dB. */
async function levelPlayed(path) {
  await client.send("clear");
  const from = dac.playedBytes();
  const played = (await playThrough(`${url}/${path}`)).subarray(from);
  assert.equal((await client.status()).error, undefined);
  const samples = new Int32Array(Uint8Array.from(played.subarray(-8 * 33_000, -8 * 11_000)).buffer);
  const power = samples.reduce((sum, sample) => sum + (sample / 2 ** 31) ** 2, 0) / samples.length;
  return Math.round(10 * Math.log10(power / 0.125)) || 0;
}

for (const name of Object.keys({ ...taggedAtStart, ...taggedAtEnd })) {
  test(`${name} from a server without ranges`, async () => assert.equal(await levelPlayed(`length/${name}`), -12));
}

for (const name of Object.keys(taggedAtStart)) {
  test(`${name} as a stream of unknown length`, async () => assert.equal(await levelPlayed(`stream/${name}`), -12));
}

test("a tag counts before LAME's header, and a song with neither is left alone", async () => {
  assert.equal(await levelPlayed("ranges/lame.mp3"), -12);
  assert.equal(await levelPlayed("length/retagged.mp3"), -6);
  assert.equal(await levelPlayed("length/untagged.mp3"), 0);
});

test("each link of a chained Ogg stream has its own gain", async () => {
  for (const route of ["ranges", "stream"]) assert.equal(await levelPlayed(`${route}/chain.ogg`), -12);
});

test("a stop ends the search for a gain at the end of a file that does not come", async (t) => {
  const open = new Set();
  const stuck = await serve(t, (_, response) => {
    open.add(response.on("close", () => open.delete(response)));
    response.writeHead(200, { "content-length": 1e8 }).write(mp3);
  });
  await client.send("clear");
  await client.send("add", `${stuck}/a.mp3`);
  await client.send("play");
  await until(() => open.size === 2);
  await client.send("stop");
  await until(() => open.size === 0);
});
