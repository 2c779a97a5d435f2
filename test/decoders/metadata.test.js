import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { readComments } from "#src/decoders/metadata/comments.js";
import { readPicture } from "#src/decoders/metadata/picture.js";
import { readSongInfo } from "#src/decoders/metadata/song-info.js";
import { fileScope } from "../rig/file-scope.js";
import { aiff, dff, dsdNoise, dsf, id3v2, noise, picture, tone, wav, writeSong } from "../rig/fixtures.js";
import { bigEndian, join } from "../rig/fixtures/bytes.js";
import { scratchFolder } from "../rig/scope.js";
import { assertSameBytes, decodeAll, decoderOf, encoderFor, sourceOf } from "./decoding.js";
import {
  apeTag,
  id3v1,
  latin1Frame,
  utf16Frame,
  vorbisComments,
  withAsfPictures,
  withFlacBlock,
} from "./tag-writers.js";

const MEBIBYTE = 1024 * 1024;
const encoded = encoderFor(fileScope);
const [sound, cover] = [tone(), picture()];
const flac = encoded("a.flac", sound);
const mp3 = encoded("a.mp3", sound, { args: ["-id3v2_version", "0"] });
const wavPack = encoded("a.wv", sound);

const tagsOf = async (bytes, name = "a.mp3") => (await readSongInfo(sourceOf(bytes, { name }))).tags;
const flacWith = (comments) => withFlacBlock(flac, 4, vorbisComments(comments));
const id3Of = (version, flags, body) =>
  join("ID3", [version, 0, flags, 0, 0, body.length >> 7, body.length & 0x7f], body);

function pictureBlock(data, role = 3) {
  const sized = (bytes) => join(bigEndian(bytes.length, 4), bytes);
  return join(bigEndian(role, 4), sized("image/png"), sized(""), Buffer.alloc(16), sized(data));
}

test("ID3v2.2 is read", async () => {
  const frame = (id, content) => join(id, bigEndian(content.length, 3), content);
  const tag = id3Of(
    2,
    0,
    join(frame("TT2", "\0Old"), frame("TCO", "\0(17)(RX)Own"), frame("PIC", join("\0PNG\x03\0", cover))),
  );
  assert.deepEqual((await tagsOf(join(tag, mp3))).flat(), [
    "Title",
    "Old",
    "Genre",
    "Rock",
    "Genre",
    "Remix",
    "Genre",
    "Own",
  ]);
  assert.deepEqual(await readPicture(sourceOf(join(tag, mp3), { name: "a.mp3" })), {
    data: cover,
    mimeType: "image/png",
  });
});

test("an unsynchronised ID3v2.3 tag with an extended header is read", async () => {
  const frames = id3v2({ frames: [utf16Frame("TIT2", "ÿes")], version: 3 }).subarray(10);
  const body = join(bigEndian(6, 4), Buffer.alloc(6), frames.toString("latin1").replaceAll("\xff", "\xff\0"));
  assert.deepEqual(await tagsOf(join(id3Of(3, 0xc0, body), mp3)), [["Title", "ÿes"]]);
});

test("an ID3v2.4 tag with the frame sizes of 2.3, as iTunes once wrote, is read", async () => {
  const tag = id3v2({ frames: [latin1Frame("TIT2", "x".repeat(300)), latin1Frame("TALB", "After")], version: 3 });
  assert.deepEqual((await tagsOf(join(tag.fill(4, 3, 4), mp3))).flat(), ["Title", "x".repeat(300), "Album", "After"]);
});

test("text in the wrong encoding reads as it was meant", async () => {
  assert.deepEqual(await tagsOf(flacWith([["TITLE", join("D\xe9but \x96 2")]])), [["Title", "Début – 2"]]);
  const frames = [latin1Frame("TIT2", Buffer.from("Début"))];
  assert.deepEqual(await tagsOf(join(id3v2({ frames }), mp3)), [["Title", "Début"]]);
});

test("an APE tag is found before an ID3v1 tag, with its cover", async () => {
  const bytes = join(wavPack, apeTag({ Title: "New" }, cover), id3v1({ title: "Old" }));
  assert.deepEqual(await tagsOf(bytes, "a.wv"), [["Title", "New"]]);
  assert.deepEqual((await readPicture(sourceOf(bytes))).data, cover);
});

test("DSD files count their last block, and a DFF file's ID3 chunk is read", async () => {
  for (const write of [dsf, dff]) {
    const info = await readSongInfo(sourceOf(write(dsdNoise({ frames: 35_280 }), { tags: { Title: "T" } })));
    assert.deepEqual([info.durationMs, info.tags], [100, [["Title", "T"]]]);
  }
});

test("an MP3 file without a Xing header has the length that its size gives", async () => {
  const bytes = encoded("b.mp3", tone({ seconds: 2 }), { args: ["-write_xing", "0"] });
  assert.ok(Math.abs((await readSongInfo(sourceOf(bytes, { name: "b.mp3" }))).durationMs - 2000) < 60);
});

test("an Ogg file's cover may span pages", async () => {
  const large = picture({ bytes: 80_000 });
  const bytes = encoded("a.opus", sound, { tags: { METADATA_BLOCK_PICTURE: pictureBlock(large).toString("base64") } });
  assertSameBytes((await readPicture(sourceOf(bytes))).data, large);
  assert.ok(!(await readComments(sourceOf(bytes))).some(([name]) => /picture/i.test(name)));
});

test("the front cover is taken though the back comes first, in every kind of tag", async (t) => {
  const back = picture({ bytes: 3000 });
  const apic = (role, data) => ["APIC", join([0], "image/png\0", [role], "\0", data)];
  const frames = [apic(4, back), apic(3, cover)];
  const pic = (role, data) => join("PIC", bigEndian(data.length + 6, 3), [0], "PNG", [role, 0], data);
  const blocks = [pictureBlock(back, 4), pictureBlock(cover)];
  const asText = blocks.map((block) => block.toString("base64"));
  const folder = scratchFolder(t);
  const attach = (name, data, index) => {
    writeFileSync(`${folder}/${name}`, data);
    return ["-attach", `${folder}/${name}`, `-metadata:s:t:${index}`, "mimetype=image/png"];
  };
  const files = {
    "3.mp3": join(id3v2({ frames, version: 3 }), mp3),
    "2.mp3": join(id3Of(2, 0, join(pic(4, back), pic(3, cover))), mp3),
    "unnamed front.mp3": join(id3v2({ frames: [apic(1, back), apic(4, back), apic(0, cover), apic(0, back)] }), mp3),
    "two tags.mp3": join(id3v2({ frames: [apic(4, back)] }), mp3, apeTag({}, cover)),
    "only a back.mp3": join(id3v2({ frames: [apic(4, cover)] }), mp3),
    "a.wav": wav(sound, { frames }),
    "a.dsf": dsf(dsdNoise(), { frames }),
    "a.flac": withFlacBlock(withFlacBlock(flac, 6, blocks[1]), 6, blocks[0]),
    "a.oga": encoded("b.flac", sound, { tags: { METADATA_BLOCK_PICTURE: asText }, args: ["--ogg"] }),
    "a.wv": join(wavPack, apeTag({}, cover, back)),
    "a.mka": encoded("a.mka", sound, {
      codec: "flac",
      args: [...attach("back.png", back, 0), ...attach("cover.png", cover, 1)],
    }),
    "a.wma": withAsfPictures(encoded("a.wma", sound), [4, back], [3, cover]),
  };
  for (const [name, bytes] of Object.entries(files))
    assertSameBytes(Buffer.from((await readPicture(sourceOf(bytes, { name }))).data), cover, name);
});

test("an AIFF's conductor stays one, and is also the performer that MPD shows", async () => {
  const tags = await tagsOf(aiff(sound, { tags: { TPE3: "Abbado", TDOR: "1960" } }), "a.aiff");
  assert.deepEqual(Object.fromEntries(tags), { OriginalDate: "1960", Performer: "Abbado", Conductor: "Abbado" });
});

test("a picture's declared type cannot forge a line", async () => {
  const frames = [["APIC", join("\0image/png\nOK\0\x03\0", cover)]];
  assert.equal((await readPicture(sourceOf(wav(sound, { frames })))).mimeType, "image/png");
});

test("a CUE sheet is found in each kind of tag", async () => {
  const sheet = 'FILE "a.wav" WAVE\r\n  TRACK 01 AUDIO\r\n    INDEX 01 00:00:00\r\n';
  const files = [
    flacWith({ CUESHEET: sheet }),
    join(wavPack, apeTag({ Cuesheet: sheet })),
    wav(sound, { tags: { cuesheet: sheet } }),
  ];
  for (const bytes of files) assert.equal((await readSongInfo(sourceOf(bytes))).cueSheet, sheet);
});

test("FLAC's cue sheet block becomes a sheet that is exact to the sample", async (t) => {
  const path = `${scratchFolder(t)}/album.flac`;
  writeSong(path, tone({ rate: 48_000, seconds: 2 }));
  const input = 'FILE "x" WAVE\nTRACK 01 AUDIO\nINDEX 01 0\nTRACK 02 AUDIO\nINDEX 00 48640\nINDEX 01 50001\n';
  execFileSync("metaflac", ["--import-cuesheet-from=-", path], { input });
  const { cueSheet } = await readSongInfo(sourceOf(readFileSync(path), { name: path }));
  const tracks = [
    "TRACK 01 AUDIO",
    "INDEX 01 00:00:00",
    "TRACK 02 AUDIO",
    "INDEX 00 00:01:01",
    "INDEX 01 00:01:03.126562",
  ];
  assert.deepEqual(cueSheet.trim().split(/\n */), ['FILE "album.flac" WAVE', ...tracks]);
});

const gain = { REPLAYGAIN_TRACK_GAIN: "-3.50 dB" };
for (const [label, name, write] of [
  ["FLAC", "a.flac", () => flacWith({ ...gain, Title: "T" })],
  ["ID3v2", "a.mp3", () => join(id3v2({ tags: gain }), mp3)],
  ["RVA2", "a.mp3", () => join(id3v2({ frames: [["RVA2", join("track\0\x01\xf9\x00\0")]] }), mp3)],
  ["MP3 with an APE tag", "a.mp3", () => join(id3v2({ tags: { Title: "T" } }), mp3, apeTag(gain))],
  ["WavPack", "a.wv", () => join(wavPack, apeTag(gain))],
  ["Vorbis", "a.ogg", () => encoded("a.ogg", sound, { tags: gain })],
  ["MP4", "a.m4a", () => encoded("a.m4a", sound, { tags: gain, args: ["-movflags", "use_metadata_tags"] })],
  ["DSF", "a.dsf", () => dsf(dsdNoise(), { tags: gain })],
]) {
  test(`loudness tags come from ${label}, and reading them midway disturbs no sample`, async (t) => {
    const open = () => decoderOf(t, sourceOf(bytes, { name, viewBytes: 1000 }));
    const bytes = write();
    const decoder = await open();
    const before = await decodeAll(decoder, { frames: 3000 });
    assert.deepEqual([...(await decoder.loudnessTags())], [["replaygain_track_gain", "-3.50 dB"]]);
    assertSameBytes(join(before, await decodeAll(decoder)), await decodeAll(await open()));
  });
}

test("Opus gives its R128 gain, and MixRamp's tags come too", async (t) => {
  const tags = { R128_TRACK_GAIN: "-512", MIXRAMP_START: "-20.0 0.1;" };
  const found = await (await decoderOf(t, sourceOf(encoded("a.opus", sound, { tags })))).loudnessTags();
  assert.deepEqual(Object.fromEntries(found), { r128_track_gain: "-512", mixramp_start: "-20.0 0.1;" });
});

test("a scan reads no covers and no sound", async () => {
  const large = Buffer.alloc(4 * MEBIBYTE);
  const long = wav(noise({ seconds: 10 }), { tags: { Title: "T" } });
  for (const bytes of [withFlacBlock(flac, 6, pictureBlock(large)), join(id3v2({ picture: large }), mp3), long]) {
    const source = sourceOf(bytes, { name: "a.mp3", viewBytes: 4096 });
    await readSongInfo(source);
    assert.ok(source.bytesViewed < 40_000, `${source.bytesViewed} bytes`);
  }
});

test("a picture over 16 MiB is refused unread, and the song stays", async () => {
  const bytes = join(id3v2({ tags: { Title: "T" }, picture: Buffer.alloc(17 * MEBIBYTE) }), mp3);
  const source = sourceOf(bytes, { name: "a.mp3" });
  await assert.rejects(readPicture(source), /the picture has \d+ bytes, and the limit is 16777216/);
  assert.ok(source.bytesViewed < MEBIBYTE);
  assert.deepEqual(await tagsOf(bytes), [["Title", "T"]]);
});

test("tags are limited in length and number", async () => {
  const long = await tagsOf(flacWith({ Title: "x".repeat(100_000), Album: "y".repeat(2 * MEBIBYTE), Artist: "A" }));
  assert.deepEqual(long.flat(), ["Title", "x".repeat(16_384), "Artist", "A"]);
  const many = flacWith({ Artist: Array(5000).fill("A") });
  assert.equal((await tagsOf(many)).length, 1024);
  assert.equal((await readComments(sourceOf(many))).length, 4096);
});

test("what is not a song has no tags", async () => {
  for (const name of ["a.flac", "a.mp3", "a.ogg"])
    await assert.rejects(tagsOf(Buffer.from("Not a song.\n".repeat(99)), name));
});
