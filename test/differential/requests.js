// Random requests, most valid and some not. Each is a list of words, or several such lists that belong together.
import fc from "fast-check";
import { directories, songs } from "./music.js";

const pick = fc.constantFrom;
const mostly = (usual, odd) => fc.oneof({ weight: 14, arbitrary: usual }, { weight: 1, arbitrary: odd });
const maybe = (...parts) => fc.oneof(fc.constant([]), words(...parts));
const words = (...parts) =>
  fc.tuple(...parts.map((part) => (typeof part === "string" ? pick(part) : part))).map((all) => all.flat());
const joined = (...parts) => words(...parts).map((all) => all.join(""));
const upTo = (max) => fc.nat(max).map(String);

const junk = pick("", "x", "-1", "-2", "1.5", "1:x", "3:1", "99999999999", "1 2", "é");
const position = mostly(upTo(7), junk);
const range = mostly(fc.oneof(upTo(7), joined(upTo(3), ":", pick("", "3", "4", "6", "50"))), junk);
const place = fc.oneof(position, joined(pick("+", "-"), upTo(2)));
/** The runner puts in the id of the song at this position, counted round the queue. */
const id = mostly(joined("$id", upTo(20)), pick("9999", "x", "-1"));
const flag = mostly(pick("0", "1"), pick("2", "x", ""));
const mode = mostly(pick("0", "0", "1", "oneshot"), pick("2", "x"));
const time = mostly(pick("0", "1.5", "20", "59.25"), pick("x", "", "-1"));

const song = mostly(pick(...Object.keys(songs)), pick("nothing.flac", "Bach/nothing.flac", "Bach"));
const directory = mostly(pick("", ...directories), pick("nothing", "Bach/nothing"));
const uri = fc.oneof(song, directory);
const tag = mostly(
  pick("artist", "Album", "albumartist", "title", "Genre", "date", "track", "composer", "artistsort", "performer"),
  pick("nonsense", "disc", "label"),
);
const value = pick(...new Set(Object.values(songs).flatMap((tags) => Object.values(tags).flat().map(String))));
const needle = fc.oneof(value, pick("", "a", "ca", "Cas", "POP", "björk", "ven", "STRASSE", "1"));
const literal = (text) => text.map((each) => `'${each.replace(/['"\\]/g, "\\$&")}'`);
const operator = pick("==", "!=", "contains", "starts_with", "eq_cs", "eq_ci", "!contains", "contains_ci");
const comparison = fc.oneof(
  {
    weight: 8,
    arbitrary: joined("(", fc.oneof(tag, tag, pick("any", "file")), " ", operator, " ", literal(needle), ")"),
  },
  joined("(", tag, pick(" =~ ", " !~ "), literal(pick("^C", "o.l", "[0-9]+$", "(?i)pop")), ")"),
  joined("(base ", literal(pick(...directories)), ")"),
  joined("(modified-since ", literal(pick("2014-01-01T00:00:00Z", "1400000000")), ")"),
  pick("(AudioFormat == '8000:16:1')", "(AudioFormat =~ '11025:*:*')", "(added-since '2001-01-01T00:00:00Z')"),
);
const expression = mostly(
  fc.oneof(comparison, joined("(!", comparison, ")"), joined("(", comparison, " AND ", comparison, ")")),
  pick("(", "(artist)", "(artist == x)", "(artist == 'x'", "(artist ?? 'x')"),
);
const filter = fc.oneof(words(expression), words(tag, needle), words("any", needle));
const sort = maybe("sort", joined(pick("", "-"), fc.oneof(tag, pick("Last-Modified"))));
const window = maybe("window", range);

const playlist = mostly(pick("one", "two", "Zwölf & more"), pick("a/b", "none"));
const readable = fc.oneof(playlist, playlist, pick("Bach/best.m3u"));
const sticker = pick("rating", "plays");
const stickerValue = pick("1", "5", "10", "good");
const stickered = fc.oneof(
  words("song", pick(...Object.keys(songs))),
  words("song", pick("loose.flac", "Bach/Aria.flac", "nothing.flac")),
  words("playlist", playlist),
  words("Album", value),
);
const channel = mostly(pick("ratings", "a.b:c"), pick("bad name", ""));
const output = mostly(pick("0", "1"), pick("2", "x"));
const subsystem = pick("playlist", "options", "nonsense");

const queue = [
  words("add", uri, maybe(place)),
  words("add", song),
  words("add", directory),
  words("addid", song, maybe(place)),
  words("delete", range),
  words("deleteid", id),
  words("move", position, place),
  words("moveid", id, place),
  words("swap", position, position),
  words("swapid", id, id),
  words("prio", pick("0", "7", "255", "256"), range),
  words("prioid", pick("0", "9"), id, maybe(joined("$id", upTo(20)))),
  words("rangeid", id, pick(":", "1:", "2.5:90", ":80", "5:2", "x", "500:")),
  words("addtagid", id, tag, value),
  words("cleartagid", id, maybe(tag)),
  words("playlistinfo", maybe(range)),
  words("playlistid", maybe(id)),
  words(pick("plchanges", "plchangesposid"), joined("$version", upTo(4)), maybe(range)),
  words(pick("playlistfind", "playlistsearch"), fc.oneof(filter, words("(prio >= 7)")), sort, window),
  words(pick("playlist", "currentsong", "status", "clearerror", "clear")),
];

const player = [
  words("play", maybe(position)),
  words("playid", maybe(id)),
  words(pick("next", "next", "previous", "stop")),
  words("pause", maybe(flag)),
  words("seek", position, time),
  words("seekid", id, time),
  words("seekcur", pick("0", "10.5", "+1", "-5", "x")),
  words("repeat", flag),
  words(pick("single", "consume"), mode),
  fc.oneof(
    words("crossfade", pick("0", "0", "3", "x", "-1")),
    words("mixrampdb", pick("0", "-17.5", "x")),
    words("mixrampdelay", pick("nan", "2", "0.5", "x")),
    words("replay_gain_mode", pick("off", "track", "album", "auto", "x")),
    words("replay_gain_status"),
  ),
  fc.oneof(words("setvol", mostly(upTo(101), junk)), words("volume", pick("+5", "-30", "101", "0")), words("getvol")),
];

const database = [
  words(pick("find", "search"), filter, sort, window),
  words(pick("find", "search"), filter),
  words(pick("findadd", "searchadd"), filter, sort, window, maybe("position", place)),
  words(pick("count", "searchcount"), filter, maybe("group", tag)),
  words("list", tag, maybe(filter), maybe("group", tag), maybe("group", tag)),
  words(pick("lsinfo", "listall", "listallinfo"), maybe(uri)),
  fc.oneof(words("listfiles", maybe(directory)), words("readcomments", song), words(pick("stats", "listmounts"))),
  words(pick("albumart", "readpicture"), pick("Bach/Suites/01.flac", "loose.flac"), pick("0", "200", "300", "x")),
];

const stored = [
  words("save", playlist, maybe(pick("create", "append", "replace", "x"))),
  words("load", readable, maybe(range, maybe(place))),
  words(pick("listplaylist", "listplaylistinfo"), readable, maybe(range)),
  fc.oneof(words("playlistlength", readable), words("searchplaylist", readable, expression, window)),
  words("playlistadd", playlist, uri, maybe(position)),
  fc.oneof(words("playlistdelete", playlist, range), words("playlistmove", playlist, range, position)),
  fc.oneof(words(pick("rm", "playlistclear"), playlist), words("rename", playlist, playlist), words("listplaylists")),
  words("searchaddpl", playlist, filter, sort, window),
  words("sticker", "set", stickered, sticker, stickerValue),
  fc.oneof(
    words("sticker", pick("get", "delete"), stickered, sticker),
    words("sticker", pick("inc", "dec"), stickered, sticker, pick("1", "3")),
    words("sticker", "list", stickered),
  ),
  words(
    ...["sticker", "find", "song", directory, sticker],
    maybe(pick("=", "<", ">", "eq", "lt", "gt", "contains", "starts_with"), stickerValue),
    ...["sort", "uri"],
    window,
  ),
  fc.oneof(words(pick("stickernames", "stickertypes")), words("stickernamestypes", maybe(pick("song", "x")))),
];

const connection = [
  fc.oneof(words(pick("subscribe", "unsubscribe"), channel), words("sendmessage", channel, value)),
  words(pick("channels", "readmessages", "ping", "outputs", "listpartitions", "notcommands", "config", "nonsense")),
  words(
    "tagtypes",
    fc.oneof(
      maybe(pick("all", "all", "clear", "available", "x")),
      words(pick("enable", "disable"), tag),
      words("reset", "artist", "title"),
    ),
  ),
  words(
    "protocol",
    fc.oneof(
      maybe(pick("all", "clear", "available")),
      words(pick("enable", "disable"), pick("hide_playlists_in_root", "x")),
    ),
  ),
  fc.oneof(words("binarylimit", pick("64", "8192", "5")), words("password", "x"), words("idle", "nonsense", subsystem)),
  fc.oneof(
    words(pick("enableoutput", "disableoutput", "toggleoutput"), pick("1", "2")),
    words("outputset", output, "a", "b"),
  ),
  words(pick("newpartition", "delpartition"), pick("den", "den", "default", "bad name")),
];

/** What cannot be compared step by step is undone or hidden before the next look at the player. */
const sequences = [
  // When it moves several songs, MPD may lose track of the current one, or crash.
  words("move", range, position).map((move) => [["clear"], ["add", ""], move]),
  words("shuffle", maybe(range)).map((shuffle) => [["stop"], shuffle, ["clear"]]),
  words("random", flag).map((random) => [["stop"], random, ["random", "0"]]),
  words("add", song).map((add) => [["partition", "den"], add, ["outputs"], ["playlistinfo"], ["partition", "default"]]),
  fc.tuple(tag, value, maybe(tag)).map(([name, text, cleared]) => [
    ["addid", "http://127.0.0.1:1/radio", "0"],
    ["addtagid", "$id0", name, text],
    ["playlistinfo", "0"],
    ["cleartagid", "$id0", ...cleared],
    ["playlistinfo", "0"],
    ["delete", "0"],
  ]),
];

const single = fc.oneof(...queue, ...player, ...database, ...stored, ...connection);
const tooShort = single.map((request) => request.slice(0, 1)).filter(([name]) => name !== "idle");

/** Groups of requests: each is sent in turn or, if `asList`, as one command list. */
export function randomSteps(seed, count) {
  const step = fc.oneof(
    { weight: 50, arbitrary: mostly(single, tooShort).map((request) => ({ requests: [request] })) },
    { weight: 2, arbitrary: fc.oneof(...sequences).map((requests) => ({ requests })) },
    {
      weight: 2,
      arbitrary: fc
        .array(fc.oneof(...queue, ...database), { maxLength: 4 })
        .map((requests) => ({ requests, asList: true })),
    },
  );
  return fc.sample(step, { seed, numRuns: count, unbiased: true });
}
