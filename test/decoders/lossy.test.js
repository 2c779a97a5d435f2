import assert from "node:assert/strict";
import { test } from "node:test";
import { formatToString } from "#src/audio/format.js";
import { readSongInfo } from "#src/decoders/metadata/song-info.js";
import { fileScope } from "../rig/file-scope.js";
import { id3v2, picture, samplesOf, tone } from "../rig/fixtures.js";
import { assertSameBytes, decodeAll, decoded, decoderOf, drain, encoderFor, floatsOf, sourceOf } from "./decoding.js";

const encoded = encoderFor(fileScope);
const frames = 150_001;
/** Its period is no whole number of frames, so that a shift by any count of them shows. */
const sound = tone({ rate: 48_000, frames, frequency: 997 });

/** What iTunes writes in place of an edit list: 1024 frames of delay, the padding, and the length. */
function withITunesLength(m4a) {
  const box = (type, ...parts) => {
    const content = Buffer.concat([type, ...parts].map((part) => Buffer.from(part, "latin1")));
    return Buffer.concat([Buffer.from((content.length + 4).toString(16).padStart(8, "0"), "hex"), content]);
  };
  const text = ` 00000000 00000400 00000000 ${frames.toString(16).padStart(16, "0")} 00000000`;
  const parts = [box("mean", "\0\0\0\0com.apple.iTunes"), box("name", "\0\0\0\0iTunSMPB")];
  const item = box("----", ...parts, box("data", "\0\0\0\x01\0\0\0\0", text));
  for (const parent of ["moov", "udta", "meta", "ilst"]) {
    const sizeOffset = m4a.lastIndexOf(parent) - 4;
    m4a.writeUInt32BE(m4a.readUInt32BE(sizeOffset) + item.length, sizeOffset);
  }
  return Buffer.concat([m4a, item]);
}

const files = {
  "song.mp3": encoded("song.mp3", sound),
  "variable.mp3": Buffer.concat([id3v2({ picture: picture() }), encoded("v.mp3", sound, { args: ["-q:a", "5"] })]),
  "edit-list.m4a": encoded("song.m4a", sound, { args: ["-aac_pns", "0"] }),
  "itunes.m4a": withITunesLength(encoded("song.m4a", sound, { args: ["-aac_pns", "0", "-use_editlist", "0"] })),
  "song.ogg": encoded("song.ogg", sound),
  "song.opus": encoded("song.opus", sound),
};

const rmsDifference = (a, b) => Math.sqrt(a.reduce((sum, value, index) => sum + (value - b[index]) ** 2, 0) / a.length);
const asFloats = (pcm) => Float32Array.from(samplesOf(pcm), (sample) => sample / 32768);
const original = asFloats(sound);

for (const [name, bytes] of Object.entries(files)) {
  test(`${name} gives exactly the frames that were encoded, in their place`, async (t) => {
    const decoder = await decoderOf(t, sourceOf(bytes, { name }));
    assert.equal(formatToString(decoder.format), "48000:f:2");
    const samples = floatsOf(await decodeAll(decoder));
    assert.equal(samples.length / 2, frames);
    assert.equal(decoder.totalFrames, frames);
    // A shift by one frame would give 0.046.
    assert.ok(rmsDifference(samples, original) < 0.025, `off by ${rmsDifference(samples, original)}`);
    assert.ok(decoder.bitrateKbps > 10 && decoder.bitrateKbps < 330, `${decoder.bitrateKbps} kbit/s`);
  });

  test(`${name} seeks to the frame`, async (t) => {
    const whole = floatsOf(await decodeAll(await decoderOf(t, sourceOf(bytes, { name }))));
    const decoder = await decoderOf(t, sourceOf(bytes, { name }));
    for (const frame of [100_003, 0, 149_000, 1, 24_100, 48_000, 72_001, 500, frames, 2 * frames]) {
      await decoder.seek(frame);
      const samples = floatsOf(await decodeAll(decoder));
      assert.equal(samples.length / 2, Math.max(0, frames - frame), `the frames from ${frame} on`);
      const difference = rmsDifference(samples.subarray(0, 2000), whole.subarray(2 * frame));
      assert.ok(!(difference > 0.002), `off by ${difference} at ${frame}`);
    }
  });
}

test("a Vorbis file with all its sound on one page has its exact length", async (t) => {
  for (const length of [20_002, 1000]) {
    assert.equal(
      (await drain(await decoderOf(t, sourceOf(encoded("short.ogg", tone({ frames: length })))))).frames,
      length,
    );
  }
});

test("an AAC file at 44.1 kHz ends at its last frame, though its edit list counts milliseconds", async (t) => {
  const decoder = await decoderOf(t, sourceOf(encoded("cd.m4a", tone({ frames: 54_321 }))));
  assert.equal((await drain(decoder)).frames, 54_321);
});

for (const [name, options] of [
  ["radio.mp3", { args: ["-write_xing", "0"] }],
  ["radio.aac", {}],
  ["radio.ts", { codec: "aac" }],
]) {
  test(`${name} plays from a stream with no name that is joined halfway`, async (t) => {
    const bytes = encoded(name, sound, options);
    const decoder = await decoderOf(t, sourceOf(bytes.subarray(5001), { live: true, viewBytes: 1400 }));
    const { frames: count, error } = await drain(decoder);
    assert.equal(error, undefined);
    assert.ok(count > frames * 0.8, `${count} frames`);
    assert.equal(decoder.totalFrames, undefined);
  });
}

test("an MP3 file plays on past stray bytes, but one that is cut short says so", async (t) => {
  const whole = files["song.mp3"];
  const padded = Buffer.concat([whole, Buffer.alloc(3000), Buffer.from("TAG".padEnd(128))]);
  assert.equal((await drain(await decoderOf(t, sourceOf(padded, { name: "a.mp3" })))).error, undefined);
  const { frames: count, error } = await drain(await decoderOf(t, sourceOf(whole.subarray(0, 25_000))));
  assert.ok(count > frames * 0.4);
  assert.match(error.message, /truncated at 1\.\d s/);
});

test("an Ogg file that ends within a page plays the pages before it, then says so", async (t) => {
  for (const name of ["song.ogg", "song.opus"]) {
    const { frames: count, error } = await drain(await decoderOf(t, sourceOf(files[name].subarray(0, -50))));
    assert.ok(count > frames * 0.9 && count < frames, `${count} frames`);
    assert.match(error.message, /truncated at 3\.\d s/);
  }
});

test("an MP4 file in fragments plays all of them, from a file and from a stream", async (t) => {
  const bytes = encoded("parts.m4a", sound, { args: ["-frag_duration", "500000"] });
  for (const live of [false, true])
    assert.ok((await drain(await decoderOf(t, sourceOf(bytes, { live })))).frames >= frames);
});

const links = [30_001, 20_002, 10_003].map((length) => tone({ rate: 48_000, frames: length, frequency: 997 }));
const chainOf = (name, sounds, options) =>
  sounds.map((link, index) => encoded(name, link, { tags: { Title: `Song ${index}` }, ...options?.(index) }));

const shortPages = { args: ["-page_duration", "100000"] };
const chains = {
  Vorbis: chainOf("link.ogg", links, () => shortPages),
  Opus: chainOf("link.opus", links),
  FLAC: chainOf("link.flac", links, (index) => ({ args: ["--ogg", `--serial-number=${index}`] })),
};

async function titlesByFrame(decoder) {
  const titles = [];
  let frame = 0;
  for (;;) {
    const { frames: count } = await drain(decoder, { frames: 1 });
    if (count === 0) break;
    const title = decoder.takeTags()?.find(([name]) => name === "Title")[1];
    if (title) titles.push([frame, title]);
    frame += count + (await drain(decoder, { frames: 10_000 })).frames;
    if (frame === 60_006) break;
  }
  return titles;
}

for (const [codec, pieces] of Object.entries(chains)) {
  const chain = Buffer.concat(pieces);
  const decodeEach = (t) => Promise.all(pieces.map(async (piece) => decodeAll(await decoderOf(t, sourceOf(piece)))));

  test(`a chained ${codec} station plays each song whole, and brings its title with it`, async (t) => {
    const station = () => decoderOf(t, sourceOf(chain, { live: true, viewBytes: 509 }));
    assertSameBytes(await decodeAll(await station()), Buffer.concat(await decodeEach(t)));
    assert.deepEqual(await titlesByFrame(await station()), [
      [0, "Song 0"],
      [30_003, "Song 1"],
      [50_005, "Song 2"],
    ]);
  });

  test(`a chained ${codec} file has the length of all its songs, and seeks among them`, async (t) => {
    assert.ok(Math.abs((await readSongInfo(sourceOf(chain))).durationMs - 1250) < 10);
    const decoder = await decoderOf(t, sourceOf(chain));
    assert.equal(decoder.totalFrames, 60_006);
    assertSameBytes(await decodeAll(decoder), Buffer.concat(await decodeEach(t)));
    for (const frame of [30_001, 55_000, 7]) {
      await decoder.seek(frame);
      assert.equal((await drain(decoder)).frames, 60_006 - frame);
    }
  });
}

test("a station that changes codec, rate and channels goes on in its first format", async (t) => {
  const mono = encoded("mono.ogg", tone({ rate: 24_000, channels: 1, frames: 12_000, frequency: 997 }), shortPages);
  const decoder = await decoderOf(t, sourceOf(Buffer.concat([chains.FLAC[0], mono]), { live: true }));
  const bytes = await decodeAll(decoder);
  assertSameBytes(bytes.subarray(0, 30_001 * 4), decoded(links[0]));
  const rest = asFloats({ bits: 16, data: bytes.subarray(30_001 * 4) });
  assert.equal(rest.length / 2, 24_000);
  assert.match(decoder.losses()[0].change, /convert 24000:f:1 to 48000:16:2/);
  assert.ok(rmsDifference(rest, original) < 0.025);
});

test("a station whose connection is made again within a page goes on with the new headers", async (t) => {
  const bytes = Buffer.concat([files["song.ogg"].subarray(0, -1000), chains.Vorbis[1]]);
  const { bytes: played, error } = await drain(await decoderOf(t, sourceOf(bytes, { live: true })));
  assert.equal(error, undefined);
  assertSameBytes(played.subarray(-20_002 * 8), await decodeAll(await decoderOf(t, sourceOf(chains.Vorbis[1]))));
});

test("an MP3 station that changes rate and channels goes on in its first format", async (t) => {
  const bare = { args: ["-write_xing", "0", "-id3v2_version", "0"] };
  const parts = [sound, tone({ rate: 32_000, channels: 1, seconds: 1 })].map((part) => encoded("a.mp3", part, bare));
  const { frames: count, error } = await drain(await decoderOf(t, sourceOf(Buffer.concat(parts), { live: true })));
  assert.equal(error, undefined);
  assert.ok(Math.abs(count - frames - 48_000) < 6000, `${count} frames`);
});
