// Whichever way a question travels, the reply is MPD 0.24's.
import assert from "node:assert/strict";
import { test } from "node:test";
import { quote } from "../rig/client.js";
import { fileScope } from "../rig/file-scope.js";
import { nullOutput } from "../rig/moonlet.js";
import { startMpd, startPlainMpd } from "../rig/mpd.js";
import { startReferenceMpd } from "../rig/reference-mpd.js";
import { scratchFolder } from "../rig/scope.js";
import { generatedSongs, seededRandom, writeFiles, writeSongs } from "./collection.js";
import { proxyBlock, startMirror, startPassThrough, startScanned } from "./players.js";

const REQUESTS = Number(process.env.LIBRARY_REQUESTS ?? 120);

const awkward = {
  "top.flac": { Title: "Top" },
  "b/1.flac": { Artist: "Björk", Album: "Post", Track: "02/12", Title: "It’s Oh — So", Genre: ["Pop", "Rock"] },
  "b/2.flac": { Artist: "Bjo\u0308rk", Album: "Post", Track: 1, Title: "Straße ﬁn Ｗide", Disc: 1, Date: "1995-06" },
  "b/0.flac": {
    Artist: ["x", "y", "x"],
    AlbumArtist: "VA",
    Album: "zed",
    Track: 10,
    Title: "ΟΔΟΣ İı",
    ArtistSort: "sx",
  },
  "b/list.m3u": "1.flac\n",
  "A/untagged.flac": {},
  "A/B.flac": { Title: "100% _sure_ \\ \"quoted\" 'too'", Composer: "C", ComposerSort: "Sc", Performer: ["P", "Q"] },
  "A/a.flac": { Title: "line\nOK\nfile: forged", AlbumSort: "as", Album: "𝄞 clef", MUSICBRAINZ_TRACKID: "abba-12" },
  "A b/c.flac": { Album: "\uffee wide", Artist: "x", AlbumArtistSort: "Zz", Label: "ECM", Work: "Opus 1" },
  "É & 'q\"/[%]#?.flac": { Title: "  spaced  ", Artist: "björk", Album: "東京", Genre: "Jazz" },
};
const generated = [...generatedSongs(520)];
const music = writeSongs(writeFiles(scratchFolder(fileScope), awkward), generated);
const reference = await startReferenceMpd(fileScope, music);
const older = await startMpd(fileScope, music);

function randomRequests(seed, count) {
  const { below, pick } = seededRandom(seed);
  const odd = Object.entries(awkward).flatMap(([uri, tags]) => (typeof tags === "string" ? [] : [{ uri, tags }]));
  const song = () => pick(below(3) ? odd : generated);
  const tag = () =>
    pick(
      "Artist Album AlbumArtist Title Track Genre Date Disc Composer ComposerSort ArtistSort AlbumSort AlbumArtistSort TitleSort Performer Mood".split(
        " ",
      ),
    );
  const part = (text) => [...text].slice(below(3), 2 + below(12)).join("");
  const vary = (text) =>
    pick([
      text,
      text,
      text,
      text.toUpperCase(),
      part(text),
      part(text).toLowerCase(),
      text.normalize("NFKD").replace("’", "'"),
      "",
    ]);
  const place = (uri) => pick([uri, uri.split("/")[0], uri.replace(/\/[^/]*$/, ""), "", "nowhere"]);
  const pair = ({ uri, tags }) => {
    const [name, values] = pick([...Object.entries(tags), ["file", uri]]);
    return [pick([name, name, name, "any", tag()]), vary(String(pick([values].flat())).replaceAll("\n", " "))];
  };
  const operators =
    "== == == != contains contains !contains starts_with eq_ci !eq_cs contains_ci contains_cs starts_with_ci".split(
      " ",
    );
  const expression = (of, depth = 0) => {
    const [subject, value] = pair(of);
    const kind = below(depth > 1 ? 8 : 12);
    if (kind < 6) return `(${subject} ${pick(operators)} ${quote(value)})`;
    if (kind === 6) return `(base ${quote(place(of.uri))})`;
    if (kind === 7)
      return pick([
        `(${subject} =~ "^[a-m].*o")`,
        `(${subject} !~ "k$")`,
        "(modified-since '2020-01-01')",
        "(AudioFormat =~ '*:16:*')",
      ]);
    return kind === 8
      ? `(!${expression(of, depth + 1)})`
      : `(${expression(of, depth + 1)} AND ${expression(of, depth + 1)})`;
  };
  const filter = () => (below(4) ? [expression(song())] : pair(song()));
  const maybe = (words) => (below(3) ? [] : words);
  const start = below(20);
  const kinds = [
    () => [
      pick(["find", "search"]),
      ...filter(),
      ...maybe(["sort", pick(["", "-"]) + pick([tag(), "Last-Modified"])]),
      ...maybe(["window", `${start}:${start + below(400)}`]),
    ],
    () => [pick(["find", "search"]), ...filter()],
    () => ["list", tag(), ...(below(3) ? filter() : []), ...maybe(["group", tag()]), ...maybe(["group", tag()])],
    () => [pick(["count", "searchcount"]), ...(below(4) ? filter() : []), ...maybe(["group", tag()])],
    () => [pick(["lsinfo", "listall", "listallinfo"]), place(song().uri)],
  ];
  return Array.from({ length: count }, () => {
    const [command, ...args] = pick(kinds)();
    return [command, ...args.map(quote)].join(" ");
  });
}

const fixedRequests = [
  "listallinfo",
  "list album group albumartist group date group genre group artistsort",
  "list album x",
  "list artist x",
  "list file base b",
  "list album group album",
  `find "(base '')" window 300:310`,
  `find "(base '')" window 5000:`,
  `search title "it's oh - so"`,
  'search any "strasse fin wide"',
  "search artist BJÖRK",
  `search "((any contains 'pop') AND (artist !eq_cs 'BJÖRK'))"`,
  `find "(artist =~ '(')"`,
  `find "(artist = 'x')"`,
  `find "((artist == 'x') OR (artist == 'y'))"`,
  `find "(AudioFormat == '44100:*:2')"`,
  `find "(modified-since '2099-01-01Tx')"`,
  "find base ../x",
  "lsinfo ../x",
  "count artist",
  "update ../x",
];

/** Each scan has its own idea of when a song was added, and MPD 0.23 has none. */
const withoutAdded = (reply) => reply.replace(/^Added: .*\n/gm, "");

async function assertAgrees(player, seed, normalise = String) {
  for (const request of [...fixedRequests, ...randomRequests(seed, REQUESTS)]) {
    const [actual, expected] = await Promise.all([player, reference].map(({ client }) => client.exchange(request)));
    if (normalise(actual) === normalise(expected)) continue;
    const [ours, theirs] = [actual, expected].map((reply) => normalise(reply).split("\n"));
    const at = Math.max(0, ours.findIndex((line, index) => line !== theirs[index]) - 2);
    assert.deepEqual([request, ...ours.slice(at, at + 8)], [request, ...theirs.slice(at, at + 8)]);
  }
  const stats = async ({ client }) =>
    (await client.exchange("stats")).match(/^(artists|albums|songs|db_playtime): .*/gm);
  assert.deepEqual(await stats(player), await stats(reference));
}

test("stand-alone", async (t) => assertAgrees(await startScanned(t, music), 1, withoutAdded));
test("passing through to MPD 0.24", async (t) => assertAgrees(await startPassThrough(t, reference), 2));
test("mirroring MPD 0.24", async (t) => assertAgrees(await startMirror(t, reference), 3));
test("passing through to MPD 0.23", async (t) => assertAgrees(await startPassThrough(t, older), 4, withoutAdded));
test("mirroring MPD 0.23", async (t) => assertAgrees(await startMirror(t, older), 5, withoutAdded));

test("a moonlet is the upstream of a moonlet, and of an MPD", async (t) => {
  const server = await startScanned(t, music);
  const satellites = [
    await startMirror(t, server),
    await startPlainMpd(t, [`music_directory "${music}"`, proxyBlock(server.port), nullOutput]),
  ];
  for (const request of [
    "list album group artist",
    "search any post",
    "lsinfo b",
    "count artist x",
    "find genre Jazz",
  ]) {
    // An MPD satellite has its own order of tags, and rounds durations.
    const linesAt = async ({ client }) => (await client.exchange(request)).match(/^(?!Added|duration).+/gm).sort();
    const expected = await linesAt(server);
    assert.ok(expected.includes("OK") && expected.length > 2);
    for (const satellite of satellites) assert.deepEqual(await linesAt(satellite), expected);
  }
  assert.equal(await satellites[0].client.exchange("listallinfo"), await server.client.exchange("listallinfo"));
});
