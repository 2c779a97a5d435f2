import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { CommandError } from "#src/base/errors.js";
import { fold, foldLoosely } from "#src/library/filter/fold.js";
import { parseFilter } from "#src/library/filter/parse.js";
import { expressionOf } from "#src/library/filter/print.js";
import { IgnoreList } from "#src/library/local/ignore.js";
import { quoted } from "#src/mpd-client/replies.js";
import { songLines } from "#src/song/lines.js";
import { TagMask } from "#src/song/tag-mask.js";
import { tagLines } from "#src/song/tags.js";

const titled = (title) => ({ uri: "a/b.flac", tags: tagLines([["Title", title]]), format: "44100:16:2", modified: 5 });
const seeded = { seed: 1, numRuns: 2000 };

test("any input either parses or is refused, and what parses prints back to the same filter", () => {
  const pieces = [
    ..."()!'\"\\ ",
    "(",
    ")",
    " AND ",
    "title",
    "any",
    "base ",
    " == ",
    " != ",
    " =~ ",
    " contains ",
    "'a'",
    "'[a'",
    "prio >= 1",
    "modified-since ",
    "'2020-02'",
    "AudioFormat",
    "'*:16:2'",
    "(title == 'x')",
    "(!(base 'a'))",
    "é\u{1d11e}",
  ];
  const text = fc.array(fc.constantFrom(...pieces), { maxLength: 8 }).map((parts) => `(${parts.join("")})`);
  let parsed = 0;
  const check = (argument, foldCase) => {
    let filter;
    try {
      filter = parseFilter([argument], foldCase);
    } catch (error) {
      return assert.ok(error instanceof CommandError, error);
    }
    parsed++;
    const again = parseFilter([expressionOf({ kind: "and", conditions: filter.conditions })], foldCase);
    assert.deepEqual(again.conditions, filter.conditions);
    assert.equal(again.matches(titled("x")), filter.matches(titled("x")));
  };
  fc.assert(fc.property(fc.oneof(text, fc.string({ unit: "binary" })), fc.boolean(), check), {
    ...seeded,
    numRuns: 6000,
  });
  assert.ok(parsed > 20);
});

test("any value survives quoting", () => {
  const check = (value) => parseFilter([`(title == ${quoted(value)})`], false).conditions[0].value === value;
  fc.assert(fc.property(fc.string({ unit: fc.constantFrom(..."\\\"'() aé") }), check), seeded);
});

test("the trigram index misses nothing that a search or a find matches", () => {
  const text = fc.string({ unit: fc.constantFrom(..."aeEßẞΣςσİıiéﬁ™’«\u0301\u00ad한ᾳǅ "), maxLength: 5 });
  const check = (value, needle) =>
    !(value.includes(needle) || fold(value).includes(fold(needle))) || foldLoosely(value).includes(foldLoosely(needle));
  fc.assert(
    fc.property(
      text,
      text,
      text,
      (before, needle, after) => check(before + needle + after, needle) && check(before, after),
    ),
    seeded,
  );
});

test("filters past the limits are refused", () => {
  const nested = (depth) => `${"(!".repeat(depth - 1)}(title == 'x')${")".repeat(depth - 1)}`;
  assert.equal(parseFilter([nested(64)], false).matches(titled("y")), true);
  assert.throws(() => parseFilter([nested(65)], false), /nested more than 64 deep/);
  assert.throws(() => parseFilter(["(".repeat(1_000_000)], false), /nested more than 64 deep/);
  assert.throws(() => parseFilter(Array(257).fill("(title == 'x')"), false), /more than 256 conditions/);
  assert.throws(() => parseFilter([`(title == '${"x".repeat(4096)}')`], false), /too long/);
});

test("a regular expression is Perl's, and is given up when it explodes", () => {
  const matches = (pattern, title) => parseFilter([`(title =~ ${quoted(pattern)})`], false).matches(titled(title));
  assert.equal(matches("(?i)\\Aso++ [[:alpha:]]{4}\\z", "Soo What"), true);
  assert.equal(matches("needle", `${"hay ".repeat(4000)}needle`), true);
  for (const pattern of ["(a+)+$", "(a|aa)*\\d", "(.*)*(.*)*[bc]", "(?:(?=.*!).)*[bc]"]) {
    assert.throws(() => matches(pattern, `${"a".repeat(5000)}!`), /too costly/);
  }
});

test("matching many songs gives other clients their turns", async () => {
  let turns = 0;
  const timer = setInterval(() => turns++, 1);
  const songs = Array(200).fill(titled(`${"a".repeat(13)}!`));
  assert.deepEqual(await parseFilter(["(title =~ '^(a+)+$')"], false).select(songs), []);
  clearInterval(timer);
  assert.ok(turns > 1);
});

test("a tag cannot add a line to a reply, or escape a mask", () => {
  const song = {
    uri: "a",
    tags: tagLines([
      ["title", "x\nOK\r\nfile: y"],
      ["Artist", "z\u2028Title: kept"],
    ]),
  };
  assert.equal(songLines(song, TagMask.all), "file: a\nTitle: x OK  file: y\nArtist: z\u2028Title: kept\n");
  assert.equal(songLines(song, TagMask.all.without(["Title"])), "file: a\nArtist: z\u2028Title: kept\n");
});

test(".mpdignore takes shell wildcards", () => {
  const list = new IgnoreList().with(
    "# note\r\n*.opus\r\n 99? \r\n[!a-c]x\r\n\\[live]*\r\n[[:digit:]]y\r\n*a*a*a*a*a*a*a*a*b",
  );
  const names = ["a.opus", "990", "dx", "[live] 1", "1y", "# note", "a.OPUS", "9900", "bx", "l", "a".repeat(200)];
  assert.deepEqual(
    names.filter((name) => list.covers(name)),
    names.slice(0, 5),
  );
});
