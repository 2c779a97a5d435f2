// Libraries of any size for tests and benchmarks: as files that hold only tags, or as a database for MPD.
import { appendFileSync, mkdirSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { systemMpdIs024 } from "../rig/reference-mpd.js";

const RATE = 44_100;

function lengthPrefixed(text) {
  const bytes = Buffer.from(text);
  return Buffer.concat([Buffer.from(Uint32Array.of(bytes.length).buffer), bytes]);
}

function flacBlock(type, body) {
  const header = Buffer.of(type, 0, 0, 0);
  header.writeUIntBE(body.length, 1, 3);
  return Buffer.concat([header, body]);
}

const pairsOf = (tags) =>
  Object.entries(tags).flatMap(([name, values]) => [values].flat().map((value) => [name, value]));
const vorbisNames = { Track: "TRACKNUMBER", Disc: "DISCNUMBER" };

/** A FLAC file without sound, which is all that a scan looks at. */
function taggedFlac(tags = {}, seconds = 180) {
  const info = Buffer.alloc(34);
  info.writeUInt32BE(0x1000_1000, 0);
  info.writeBigUInt64BE((BigInt(RATE) << 44n) | (1n << 41n) | (15n << 36n) | BigInt(Math.round(seconds * RATE)), 10);
  const comments = pairsOf(tags).map(([name, value]) => lengthPrefixed(`${vorbisNames[name] ?? name}=${value}`));
  const count = Buffer.from(Uint32Array.of(comments.length).buffer);
  const vorbis = Buffer.concat([lengthPrefixed("test"), count, ...comments]);
  return Buffer.concat([Buffer.from("fLaC"), flacBlock(0, info), flacBlock(0x84, vorbis)]);
}

/** Writes `{ uri: tags }`, where a text or a Buffer in place of tags is the file's content. */
export function writeFiles(folder, files) {
  for (const [uri, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, uri)), { recursive: true });
    const isRaw = typeof content === "string" || Buffer.isBuffer(content);
    writeFileSync(join(folder, uri), isRaw ? content : taggedFlac(content));
  }
  return folder;
}

export function seededRandom(seed) {
  const below = (count) => {
    seed = (Math.imul(seed, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((seed / 2 ** 32) * count);
  };
  return { below, pick: (choices) => choices[below(choices.length)] };
}

const syllables = "ba ken lo mi ra shu ton vel dor an is qua ze fi gar no pe sim tu wy chö lé ost ru ha bri".split(" ");
const genres = "Jazz Rock Pop Classical Folk Blues Electronic Soul Reggae Metal Country Latin".split(" ");

/** Ten songs an album, five albums an artist, in the order in which MPD keeps them. */
export function* generatedSongs(count) {
  const { below, pick } = seededRandom(1);
  const word = () => Array.from({ length: 2 + below(2) }, () => pick(syllables)).join("");
  const name = (words) =>
    Array.from({ length: words }, word)
      .join(" ")
      .replace(/^./, (letter) => letter.toUpperCase());
  let artist, album;
  for (let index = 0; index < count; index++) {
    if (index % 50 === 0) artist = { name: name(2), number: String(index / 50).padStart(5, "0"), genre: pick(genres) };
    if (index % 10 === 0) album = { name: name(2), date: 1960 + (index % 50) + below(10) };
    const [title, track] = [name(1 + below(4)), (index % 10) + 1];
    yield {
      uri: `${artist.number} ${artist.name}/${album.date} ${album.name}/${String(track).padStart(2, "0")} ${title}.flac`,
      seconds: 120 + below(240_000) / 1000,
      tags: {
        Artist: artist.name,
        AlbumArtist: artist.name,
        Album: album.name,
        Title: title,
        Track: track,
        Genre: artist.genre,
        Date: album.date,
      },
    };
  }
}

export function writeSongs(folder, songs) {
  for (const { uri, tags, seconds } of songs) writeFiles(folder, { [uri]: taggedFlac(tags, seconds) });
  return folder;
}

const tagsOfMpd023 =
  `Artist ArtistSort Album AlbumSort AlbumArtist AlbumArtistSort Title Track Name Genre Date OriginalDate
  Composer ComposerSort Performer Conductor Work Movement MovementNumber Ensemble Location Grouping Disc Label
  MUSICBRAINZ_ARTISTID MUSICBRAINZ_ALBUMID MUSICBRAINZ_ALBUMARTISTID MUSICBRAINZ_TRACKID MUSICBRAINZ_RELEASETRACKID
  MUSICBRAINZ_WORKID`.split(/\s+/);
const tagsNewIn024 = ["TitleSort", "Mood", "ShowMovement", "MUSICBRAINZ_RELEASEGROUPID"];

/** Saves `startMpd(scope, music, { home })` a scan. The songs of one directory must be adjacent. */
export function writeMpdDatabase(home, songs) {
  // MPD discards a database whose list of tags is not its own.
  const tags = systemMpdIs024() ? [...tagsOfMpd023, ...tagsNewIn024] : tagsOfMpd023;
  const file = join(home, "database");
  const header = ["info_begin", "format: 2", "mpd_version: 0.23.12", "fs_charset: UTF-8"];
  writeFileSync(file, [...header, ...tags.map((tag) => `tag: ${tag}`), "info_end\n"].join("\n"));
  const lines = [];
  const open = [];
  const leaveUntil = (uri) => {
    while (open.length > 0 && !uri.startsWith(`${open.at(-1)}/`)) lines.push(`end: ${open.pop()}`);
  };
  for (const { uri, tags, seconds } of songs) {
    leaveUntil(uri);
    for (const name of uri.split("/").slice(open.length, -1)) {
      open.push(open.length > 0 ? `${open.at(-1)}/${name}` : name);
      lines.push(`directory: ${name}`, "mtime: 1700000000", `begin: ${open.at(-1)}`);
    }
    lines.push(`song_begin: ${basename(uri)}`, `Time: ${seconds}`, ...pairsOf(tags).map((pair) => pair.join(": ")));
    lines.push("Format: 44100:16:2", "mtime: 1700000000", "song_end");
    if (lines.length > 50_000) appendFileSync(file, `${lines.splice(0).join("\n")}\n`);
  }
  leaveUntil("");
  appendFileSync(file, `${lines.join("\n")}\n`);
  return home;
}
