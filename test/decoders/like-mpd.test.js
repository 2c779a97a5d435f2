// What the readers find in a file, beside what MPD 0.24 finds in it.
import assert from "node:assert/strict";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { readComments } from "#src/decoders/metadata/comments.js";
import { readPicture } from "#src/decoders/metadata/picture.js";
import { readSongInfo } from "#src/decoders/metadata/song-info.js";
import { tagNames } from "#src/song/tags.js";
import { fileScope } from "../rig/file-scope.js";
import { dsdNoise, id3v2, picture, tone, writeSong } from "../rig/fixtures.js";
import { startReferenceMpd } from "../rig/reference-mpd.js";
import { scratchFolder } from "../rig/scope.js";
import { fileSource } from "./decoding.js";
import { apeTag, id3v1, latin1Frame, utf16Frame } from "./tag-writers.js";

const music = scratchFolder(fileScope);
const [cd, hiRes] = [tone({ frames: 54_321 }), tone({ frames: 54_321, bits: 24, rate: 96_000 })];
const cover = picture();
const plain = {
  Artist: "AC/DC",
  Album: "Début",
  Title: "A song",
  Track: "03/12",
  Date: "1999",
  Genre: "Pop",
  Comment: "C",
};
const usual = { ...plain, AlbumArtist: "Various", Composer: "Bach", Disc: "1/2" };
const every = Object.fromEntries(tagNames.map((name) => [name, `7 ${name}`]));
const odd = {
  Artist: ["One", "Two", "One", "", "  spaces  "],
  Title: "a\nb\tc",
  Track: ["007", "A1", "0"],
  Description: "D",
  MovementName: "Largo",
  "Album Artist": "AA",
  Year: "1984",
  replaygain_track_gain: "-3 dB",
};
const frameIds = "TSOP TSOA TSO2 TSOT TPE3 TPE4 TIT1 TPUB TMOO TIT3".split(" ");
const inId3 = {
  ...usual,
  ...Object.fromEntries(frameIds.map((id) => [id, `in ${id}`])),
  Artist: "AC/DC\0Two",
  Genre: "18\0Own",
  TDOR: "1990-01-02",
  "MusicBrainz Album Id": "album",
  "MusicBrainz Release Group Id": "group",
  mood: "calm",
};
const recordingId = ["UFID", Buffer.from("http://musicbrainz.org\0recording")];

const write = (name, sound, options) => writeSong(join(music, name), sound, options);
const writeBytes = (name, ...parts) => writeFileSync(join(music, name), Buffer.concat(parts));
const bytesOf = (name) => readFileSync(join(music, name));

write("every.flac", cd, { tags: every, picture: cover });
write("odd.flac", hiRes, { tags: odd });
write("bare.flac", tone({ bits: 8 }));
write("song.ogg", cd, { tags: { ...usual, Performer: "P" } });
write("song.opus", cd, { tags: usual });
write("aac.m4a", cd, { tags: { ...usual, sort_artist: "S", grouping: "G" }, picture: cover });
write("alac.m4a", hiRes, { tags: usual, codec: "alac" });
write("song.mka", cd, { tags: usual, codec: "flac" });
write("info.wav", hiRes, { tags: plain, codec: "pcm_s24le" });
write("id3.wav", cd, { tags: plain, picture: cover });
write("id3.aiff", hiRes, { tags: plain, picture: cover });
write("song.dsf", dsdNoise({ frames: 20 * 4096 }), { tags: inId3, picture: cover });
write("bare.mp3", cd, { args: ["-id3v2_version", "0"] });
write("bare.wv", hiRes);

const version3 = [
  utf16Frame("TPE1", "AC/DC"),
  utf16Frame("TIT2", "𝄞 Début"),
  latin1Frame("TALB", "Début"),
  latin1Frame("TCON", "(17)"),
  latin1Frame("TYER", "2001"),
  latin1Frame("TDAT", "0302"),
];
const oldTag = id3v1({ title: "Old", artist: "Début", year: "1977", track: 4, genre: 17 });
writeBytes("v4.mp3", id3v2({ tags: inId3, frames: [recordingId], picture: cover }), bytesOf("bare.mp3"), oldTag);
writeBytes("v3.mp3", id3v2({ frames: version3, version: 3 }), bytesOf("bare.mp3"));
writeBytes("v1.mp3", bytesOf("bare.mp3"), oldTag);
writeBytes("ape.mp3", bytesOf("bare.mp3"), apeTag(usual));
writeBytes("id3.flac", id3v2({ tags: usual, picture: cover }), bytesOf("bare.flac"));
writeBytes("ape.wv", bytesOf("bare.wv"), apeTag({ ...every, ...odd, Artist: ["One", "Two"] }));

// Of these, only the tags are compared: FFmpeg shows further fields as comments, and lists some tags in another order.
const broadcast = { description: "Take 2", originator: "Desk", origination_date: "2019-03-04" };
const asBroadcast = { codec: "pcm_s16le", args: ["-write_bext", "1"] };
const byName = { Performer: "P", OriginalDate: "1970-01-02", Label: "L", Mood: "M" };
const tagsOnly = {
  "broadcast.wav": { ...asBroadcast, tags: broadcast },
  "broadcast with info.wav": { ...asBroadcast, tags: { ...broadcast, Date: "1999" } },
  "by ffmpeg.aiff": { codec: "pcm_s16be", args: ["-write_id3v2", "1"], tags: { ...byName, Conductor: "C" } },
  "by name.aiff": { tags: { ...byName, Artist: "A", TDRL: "1961" } },
  "by name.wav": { tags: byName },
};
for (const [name, options] of Object.entries(tagsOnly)) write(join("tags", name), cd, options);

const { client } = await startReferenceMpd(fileScope, music, { settings: ['metadata_to_use "+comment"'] });
const distinct = (pairs) => [...new Set(pairs.map((pair) => pair.join(": ")))].sort();

for (const name of Object.keys(tagsOnly)) {
  test(`${name} has MPD's tags`, async () => {
    const { tags } = await readSongInfo(fileSource(join(music, "tags", name)));
    const expected = (await client.send("lsinfo", `tags/${name}`)).filter(([key]) => tagNames.includes(key));
    assert.ok(expected.length >= 2);
    assert.deepEqual(distinct(tags), distinct(expected));
  });
}

for (const name of readdirSync(music).filter((name) => name !== "tags")) {
  const source = () => fileSource(join(music, name), { viewBytes: 1000 });

  test(`${name} has MPD's format, tags and duration`, async () => {
    const { format, tags, durationMs } = await readSongInfo(source());
    const expected = (await client.send("lsinfo", name)).filter(
      ([key]) => !/^(file|Last-Modified|Added|Time)$/.test(key),
    );
    // That tag came with MPD 0.25.
    const older = tags.filter(([key]) => key !== "DiscSubtitle");
    const ours = [...(format ? [["Format", format]] : []), ...older, ["duration", (durationMs / 1000).toFixed(3)]];
    assert.deepEqual(ours, expected);
  });

  test(`${name} has MPD's comments and picture`, async () => {
    assert.deepEqual(distinct(await readComments(source())), distinct(await client.send("readcomments", name)));
    const found = await readPicture(source());
    const expected = Object.fromEntries(await client.send("readpicture", name, 0));
    assert.equal(found?.mimeType, expected.type);
    assert.deepEqual(found?.data, expected.size && cover);
  });
}
