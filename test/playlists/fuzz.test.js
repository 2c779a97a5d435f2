import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { parseConfig, readWhole } from "#src/config/config.js";
import { ConfigError } from "#src/config/syntax.js";
import { resolveCueFile } from "#src/library/cue/files.js";
import { parseCueSheet } from "#src/library/cue/sheet.js";
import { entryUri, likelyUris } from "#src/playlists/entry-paths.js";
import { recognise, textFormats } from "#src/playlists/formats/formats.js";
import { countM3uEntries, m3uLines, parseExtendedM3u } from "#src/playlists/formats/m3u.js";
import { playlistText } from "#src/playlists/playlist-text.js";
import { collectEntries } from "#src/playlists/playlist.js";
import { readSettings } from "#src/settings.js";

const check = (property, numRuns = 500) => fc.assert(property, { seed: 20_261_221, numRuns });
const anyText = fc.string({ unit: "binary", maxLength: 6 });

/** A sample with pieces cut out, repeated, and replaced by troublesome ones. */
function mutationsOf(sample) {
  const tokens = sample.match(/\w+|[^]/g);
  const trouble = fc.constantFrom(
    '"',
    "\n",
    "\0",
    "\\",
    "{",
    "}",
    "<",
    "&#0;",
    "&#10;",
    "-1",
    "1e99",
    "9".repeat(30),
    "__proto__",
    "constructor",
  );
  const edit = fc.tuple(fc.nat(tokens.length), fc.nat(3), fc.oneof(trouble, anyText, fc.constantFrom(...tokens)));
  return fc
    .array(edit, { maxLength: 8 })
    .map((edits) => edits.reduce((all, args) => all.toSpliced(...args), tokens).join(""));
}

const samples = {
  m3u: "# note\nA/1.flac\r\nhttp://a/b\n",
  extm3u: '#EXTM3U\n#EXTINF:12 logo="a,b",Name\nA/1.flac\n#EXTINF:-1,Radio\nhttp://a/\n',
  pls: "[playlist]\nFile1=a\nTitle1=T\nLength1=7\nFile2=http://a/\nNumberOfEntries=2\n",
  xspf: '<?xml version="1.0" encoding="koi8-r"?><playlist><track><location>a%20b</location><title>T &amp; U</title></track></playlist>',
  asx: '<asx><entry><title>T</title><ref href="a"/></entry><entryref href="b"/></asx>',
  rss: '<rss><item><title><![CDATA[T]]></title><enclosure url="a"/></item></rss>',
  cue: 'REM DATE 1971\nTITLE "A"\nFILE "a.wav" WAVE\nTRACK 01 AUDIO\nINDEX 01 00:01:00\nTRACK 02 AUDIO\nTITLE "B"\nINDEX 00 00:02:00\nINDEX 01 00:03:74\n',
};
const entriesOf = (parse, text) => collectEntries(1, async (add) => parse(text, add));

for (const { name, parse } of textFormats) {
  test(`any ${name} file gives entries that are safe to print`, async () => {
    assert.notEqual((await entriesOf(parse, samples[name])).length, 0);
    const mutated = fc.tuple(mutationsOf(samples[name]), fc.constantFrom("utf8", "utf16le", "latin1"));
    await check(
      fc.asyncProperty(
        fc.oneof(
          mutated.map((args) => Buffer.from(...args)),
          fc.uint8Array().map(Buffer.from),
        ),
        async (bytes) => {
          for (const { uri, tags = "", durationMs = 0 } of await entriesOf(parse, await playlistText(bytes))) {
            assert.doesNotMatch(entryUri(uri, "A", "/music"), /[\r\n]/);
            assert.match(tags, /^(\w+: [ -\uffff]+\n)*$/);
            assert.ok(Number.isSafeInteger(durationMs) && durationMs >= 0);
          }
        },
      ),
    );
  });
}

test("any CUE sheet gives ranges that run forwards", () => {
  check(
    fc.property(mutationsOf(samples.cue), (text) => {
      for (const { file, start, end = Infinity } of parseCueSheet(text).tracks) {
        assert.ok(Number.isFinite(start) && start >= 0 && end >= start);
        assert.doesNotMatch(resolveCueFile(file, "a.cue", ["a.flac"]) ?? "", /^\//);
      }
    }),
    2000,
  );
});

test("no relative entry climbs out of the music directory", () => {
  const path = fc.array(fc.constantFrom("..", ".", "/", "\\", "%2e", "%2F", "a", "C:", "nfs://nas/music/"), {
    maxLength: 10,
  });
  check(
    fc.property(
      path.map((parts) => parts.join("")),
      (written) => {
        for (const uri of likelyUris(written, "A")) assert.doesNotMatch(uri, /^\/|(^|\/)\.\.(\/|$)/);
        const uri = entryUri(written, "A", "nfs://nas/music");
        if (!/^\\|:/.test(uri)) assert.doesNotMatch(uri, /(^|\/)\.\.(\/|$)/);
      },
    ),
    2000,
  );
});

test("an M3U file's songs are counted as they are read", async () => {
  await check(
    fc.asyncProperty(mutationsOf(samples.extm3u), async (text) => {
      assert.equal(countM3uEntries(text), (await entriesOf(parseExtendedM3u, text)).length);
    }),
  );
});

test("any song's name comes back from a saved playlist", async () => {
  const name = fc.stringMatching(/^[# .%\w-]{0,5}[aé]\.flac$/);
  await check(
    fc.asyncProperty(fc.array(name), async (uris) => {
      const entries = await entriesOf(parseExtendedM3u, uris.map((uri) => m3uLines({ uri })).join(""));
      assert.deepEqual(
        entries.map(({ uri }) => entryUri(uri, "", "/music")),
        uris,
      );
    }),
  );
});

test("long runs of one thing are read, not searched again and again", { timeout: 60_000 }, async () => {
  for (const unit of [" ", '"', "<?>", "a", "&", "#EXTINF:"]) {
    const run = unit.repeat(200_000 / unit.length);
    assert.equal(recognise(textFormats, run.slice(0, 1024), { name: "x" }), undefined);
    for (const { parse } of textFormats) {
      for (const start of ["FILE ", "#EXTINF:1", "File1"])
        assert.ok((await entriesOf(parse, `${start}${run}x`)).length <= 1);
    }
  }
});

test("any mpd.conf is read, or refused with its place", () => {
  const sample = `music_directory "nfs://nas/music?version=4"\nport "6600"\nbind_to_address "[::1]:6601" # note\npassword "a@read,add"
playlist_directory "~/lists"\nreplaygain "auto"\nmetadata_to_use "+comment"\naudio_output_format "48000:*:2"\nstickers_on_server "yes"
database {\n plugin "proxy"\n host "nas"\n}\nplaylist_plugin {\n name "pls"\n enabled "no"\n}
audio_output {\n type "alsa"\n name "a \\"b\\""\n allowed_formats "96000:24:* dsd64:*=dop"\n buffer_time "200000"\n}\n`;
  const read = (text) =>
    readWhole(parseConfig(text, { environment: { HOME: "/home/me" }, onWarning() {} }), readSettings);
  assert.deepEqual(read(sample).playlists.disabledFormats, ["pls"]);
  check(
    fc.property(mutationsOf(sample), (text) => {
      try {
        read(text);
      } catch (error) {
        assert.ok(error instanceof ConfigError, error);
        assert.match(error.message, /^mpd\.conf(:\d+: |: this is not a text file)/);
      }
    }),
    1500,
  );
});
