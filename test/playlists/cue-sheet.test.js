import assert from "node:assert/strict";
import { test } from "node:test";
import { resolveCueFile, resolveCueFiles } from "#src/library/cue/files.js";
import { parseCueSheet } from "#src/library/cue/sheet.js";

const parse = (...lines) => parseCueSheet(lines.join("\r\n")).tracks;
const inFrames = (tracks) =>
  tracks.map(({ file, start, end }) => [file, Math.round(start * 44100), end && Math.round(end * 44100)]);

test("tracks run from INDEX 01 to INDEX 01, and the first keeps its gap", () => {
  const tracks = parse(
    'FILE "a.flac" WAVE',
    ...["TRACK 01 AUDIO", "INDEX 00 00:00:00", "INDEX 01 00:00:32"],
    ...["TRACK 02 AUDIO", "INDEX 00 00:02:00", "INDEX 01 00:03:01", "INDEX 02 00:04:00"],
    ...["TRACK 03 AUDIO", "INDEX 01 100:00:74"],
  );
  assert.deepEqual(inFrames(tracks), [
    ["a.flac", 0, 226 * 588],
    ["a.flac", 226 * 588, 450_074 * 588],
    ["a.flac", 450_074 * 588, undefined],
  ]);
});

test("a gap at the end of the file before stays with that file's track", () => {
  const tracks = parse(
    ...['FILE "1.wav" WAVE', "TRACK 01 AUDIO", "INDEX 01 00:00:00", "TRACK 02 AUDIO", "INDEX 00 03:00:00"],
    ...['FILE "2.wav" WAVE', "INDEX 01 00:00:00"],
  );
  assert.deepEqual(inFrames(tracks), [
    ["1.wav", 0, undefined],
    ["2.wav", 0, undefined],
  ]);
});

test("tags are the album's and then the track's, however they are quoted", () => {
  const [{ file, tags }] = parse(
    ...["rem genre Classic Rock", "REM DISCID 12", 'PERFORMER "Band"', "file My Rip.flac WAVE", 'TITLE "Album"'],
    ...["\ttrack 01 audio", '  TITLE "The 12" mix"', "  PERFORMER Guest Star", "  INDEX 01 0:0:0"],
  );
  assert.equal(file, "My Rip.flac");
  assert.deepEqual(tags, [
    ["Genre", "Classic Rock"],
    ["AlbumArtist", "Band"],
    ["Album", "Album"],
    ["Track", "01"],
    ["Title", 'The 12" mix'],
    ["Artist", "Guest Star"],
  ]);
});

test("data tracks and raw images are passed over", () => {
  const tracks = parse(
    ...['FILE "a.bin" BINARY', "TRACK 01 AUDIO", "INDEX 01 00:00:00"],
    ...['FILE "a.wav" WAVE', "TRACK 02 AUDIO", "INDEX 01 00:01:00", "TRACK 03 MODE1/2352", 'TITLE "Data"'],
  );
  assert.deepEqual(tracks, [{ file: "a.wav", tags: [["Track", "02"]], start: 1 }]);
});

test("a sheet past the limits is refused", () => {
  assert.throws(() => parseCueSheet("TRACK 01 AUDIO\n".repeat(10_000)), /more than 9999 tracks/);
  assert.throws(() => parseCueSheet(" ".repeat(2 ** 20 + 1)), /larger than 1 MiB/);
});

test("FILE is found under another case, suffix, accent encoding or folder", () => {
  const names = ["Album.cue", "Cafe\u0301.mp3", "Cafe\u0301.FLAC", "Cafe\u0301.log", "CD1", "Album.ape"];
  const resolve = (written) => resolveCueFile(written, "Album.cue", names);
  assert.equal(resolve("café.MP3"), "Cafe\u0301.mp3");
  assert.equal(resolve("Café.wav"), "Cafe\u0301.FLAC");
  assert.equal(resolve("D:\\Rips\\Café.wav"), "Cafe\u0301.FLAC");
  assert.equal(resolve("cd1\\01.flac"), "CD1/01.flac");
  assert.equal(resolve("../other.flac"), "../other.flac");
  assert.equal(resolve("CDImage.wav"), "Album.ape");
  assert.equal(resolveCueFile("/etc/passwd", "Other.cue", names), undefined);
});

test("the sheet's own name stands in only for a single file", () => {
  const names = ["Album.flac", "Album.flac.cue", "2.flac"];
  const resolve = (...files) => [
    ...resolveCueFiles(
      files.map((file) => ({ file })),
      "Album.flac.cue",
      names,
    ).values(),
  ];
  assert.deepEqual(resolve("1.wav", "1.wav"), ["Album.flac"]);
  assert.deepEqual(resolve("1.wav", "2.wav"), [undefined, "2.flac"]);
});
