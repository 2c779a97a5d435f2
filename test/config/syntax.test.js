import assert from "node:assert/strict";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import fc from "fast-check";
import { loadConfig, parseConfig } from "#src/config/config.js";
import { ConfigError, quoted } from "#src/config/syntax.js";
import { scratchFolder } from "../rig/scope.js";

function folderOf(t, files) {
  const folder = scratchFolder(t);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

test("settings, blocks, comments and escapes are read as MPD reads them", () => {
  const config = parseConfig(`# a comment
    port "1" # another
    port\t"2"
    audio_output {
      name "say \\"#1\\" \\\\ {}"
    }
    audio_output { name "one line" }`);
  assert.equal(config.text("port"), "2");
  assert.deepEqual(config.all("port", Number), [1, 2]);
  assert.deepEqual(
    config.blocks("audio_output").map((block) => [block.place, block.text("name")]),
    [
      ["mpd.conf:4", 'say "#1" \\ {}'],
      ["mpd.conf:7", "one line"],
    ],
  );
});

test("a file reads the same however it was saved", (t) => {
  const text = 'zeroconf_name "Küche – 5 €"\nport "6601"\n';
  const files = {
    bom: `\uFEFF${text}`,
    crlf: text.replaceAll("\n", "\r\n"),
    cr: text.replaceAll("\n", "\r"),
    capitals: text.replace("zeroconf_name", "Zeroconf_Name"),
    utf16: Buffer.from(`\uFEFF${text}`, "utf16le"),
    utf16Big: Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
    windows1252: Buffer.from(text.replace("–", "\x96").replace("€", "\x80"), "latin1"),
  };
  const folder = folderOf(t, files);
  for (const name of Object.keys(files)) {
    const config = loadConfig(join(folder, name));
    assert.deepEqual([config.text("zeroconf_name"), config.text("port")], ["Küche – 5 €", "6601"], name);
  }
});

test("UTF-16 without a byte-order mark is refused with the cure", (t) => {
  const folder = folderOf(t, { "mpd.conf": Buffer.from('zeroconf_name "Küche"\n', "utf16le") });
  assert.throws(() => loadConfig(join(folder, "mpd.conf")), /UTF-16 without a byte-order mark; save it as UTF-8/);
});

test("a fault of syntax names its line and the cure, and never the value", () => {
  const faults = {
    "password hunter2": /:2: the value of password needs straight double quotes/,
    "password “hunter2”": /:2: the value of password needs straight double quotes/,
    'password = "hunter2"': /:2: password takes no "="/,
    'password "hunter2': /:2: a closing " is missing/,
    'password "hun"hunter2""': /:2: text follows a closing quote/,
    'password "a" hunter2': /:2: text follows the value of password/,
    password: /:2: password has no value/,
    '"hunter2"': /:2: expected a setting/,
    "}": /:2: this "}" closes no block/,
    'database {\nplugin "proxy"': /:2: the database block has no closing/,
    "database {\naudio_output {\n}": /:2: the database block needs a "}"/,
  };
  for (const [text, message] of Object.entries(faults)) {
    assert.throws(() => parseConfig(`\n${text}`), { message });
    assert.throws(
      () => parseConfig(text),
      (error) => !error.message.includes("hunter2"),
    );
  }
});

test("any value survives quoting, and any text is read or refused with its place", () => {
  const values = fc.string({ unit: "grapheme" }).filter((value) => !/[\r\n\0]/.test(value));
  fc.assert(
    fc.property(values, (value) => parseConfig(`name ${quoted(value)}`).text("name") === value),
    { seed: 1 },
  );
  const scraps = fc.string({ unit: fc.constantFrom("a", " ", '"', "\\", "{", "}", "#", "\n", '"b"') });
  fc.assert(
    fc.property(scraps, (text) => {
      try {
        return parseConfig(text).place === "mpd.conf";
      } catch (error) {
        return error instanceof ConfigError && /^mpd\.conf:\d+: /.test(error.message);
      }
    }),
    { seed: 1, numRuns: 500 },
  );
});

test("includes are relative to their file, take wildcards in order, and may be optional", (t) => {
  const folder = folderOf(t, {
    "mpd.conf": 'n "1"\ninclude "d/*.conf"\ninclude_optional "absent"\ninclude_optional "absent/*"\nn "5"',
    "d/b.conf": 'n "4"',
    "d/a.conf": 'n "2"\ninclude "next"',
    "d/next": 'n "3"',
    "d/._a.conf": "\0\x05\x16\x07",
  });
  assert.deepEqual(loadConfig(join(folder, "mpd.conf")).all("n", Number), [1, 2, 3, 4, 5]);
});

test("a file that is missing, endless, or includes itself is refused", (t) => {
  const folder = folderOf(t, {
    missing: '\ninclude "nothing"',
    loop: 'include "link"',
    wrong: 'include "b"',
    b: "\n\nx",
  });
  symlinkSync("loop", join(folder, "link"));
  assert.throws(
    () => loadConfig(join(folder, "missing")),
    /missing:2: cannot include .*nothing: there is no such file/,
  );
  assert.throws(() => loadConfig(join(folder, "loop")), /it includes itself/);
  assert.throws(() => loadConfig(join(folder, "wrong")), /\/b:3: /);
  assert.throws(() => loadConfig(folder), /it is a folder/);
  assert.throws(() => loadConfig("/dev/zero"), /larger than 1 MiB/);
});
