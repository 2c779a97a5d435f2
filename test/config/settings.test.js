import assert from "node:assert/strict";
import { test } from "node:test";
import { parseConfig, readWhole } from "#src/config/config.js";
import { readSettings } from "#src/settings.js";

function warningsOf(text) {
  const warnings = [];
  readWhole(parseConfig(text, { onWarning: (warning) => warnings.push(warning) }), readSettings);
  return warnings;
}

const output = (...lines) => ["audio_output {", 'type "alsa"', 'name "DAC"', ...lines, "}"].join("\n");

test("a wrong value names its line and what would be right", () => {
  const wrong = (value, read, message) => assert.throws(() => read(parseConfig(`\nx "${value}"`)), { message });
  wrong("maybe", (config) => config.boolean("x"), 'mpd.conf:2: x: "maybe" is neither "yes" nor "no"');
  wrong("70000", (config) => config.integer("x", 1, 65_535), /out of range; give a number from 1 to 65535/);
  wrong("12abc", (config) => config.integer("x", 1), /not a whole number of 1 or more/);
  wrong("1,5", (config) => config.number("x"), /did you mean "1.5"\?/);
  wrong("albun", (config) => config.choice("x", ["album", "track"]), /did you mean "album"\?/);
  wrong("music", (config) => config.path("x"), /not an absolute path/);
  wrong("$HOEM/x", (config) => config.path("x"), /unknown variable \$HOEM; did you mean "HOME"\?/);
  wrong("y", (config) => config.blocks("x"), /x is a block/);
});

test("~ and variables in a path follow the environment, or the user setting", () => {
  const environment = { HOME: "/home/me", XDG_CACHE_HOME: "/fast" };
  const pathOf = (path, more = "") => parseConfig(`x "${path}"\n${more}`, { environment }).path("x");
  assert.equal(pathOf("~/Music/"), "/home/me/Music");
  assert.equal(pathOf("$XDG_CONFIG_HOME/mpd"), "/home/me/.config/mpd");
  assert.equal(pathOf("$XDG_CACHE_HOME/mpd"), "/fast/mpd");
  assert.equal(pathOf("~daemon/x"), "/usr/sbin/x");
  assert.equal(pathOf("$HOME/x", 'user "daemon"'), "/usr/sbin/x");
  assert.equal(pathOf("$XDG_CACHE_HOME", 'user "daemon"'), "/usr/sbin/.cache");
});

test("state and cache go to systemd's folders, or else the XDG ones", () => {
  const foldersIn = (environment) => readWhole(parseConfig("", { environment }), (_config, folders) => folders);
  assert.deepEqual(foldersIn({ HOME: "/h" }), { state: "/h/.local/state/moonlet", cache: "/h/.cache/moonlet" });
  assert.deepEqual(foldersIn({ HOME: "/h", STATE_DIRECTORY: "/s:/t", XDG_CACHE_HOME: "/c" }), {
    state: "/s",
    cache: "/c/moonlet",
  });
});

test("a setting of MPD's that has no use gives one warning", () => {
  const text = ['buffer_before_play "5%"', 'buffer_before_play "10%"', 'input_cache { size "1 GB" }'];
  assert.deepEqual(warningsOf([...text, output('use_mmap "yes"', 'vendor_extra "1"')].join("\n")), [
    "mpd.conf:2: buffer_before_play is ignored; it is obsolete",
    "mpd.conf:3: this input_cache block is ignored; moonlet has no use for it",
    "mpd.conf:7: use_mmap is ignored; moonlet has no use for it in this audio_output block",
    "mpd.conf:8: vendor_extra is ignored; moonlet has no use for it in this audio_output block",
  ]);
});

test("an unknown setting stops, with its line and a suggestion", () => {
  const mistakes = {
    'music_directry "/m"': 'mpd.conf:1: unknown setting "music_directry"; did you mean "music_directory"?',
    'music_dir "/m"': /did you mean "music_directory"/,
    'music_directory_pasword "x"': /did you mean "music_directory_password"/,
    'audio_ouput { type "null" }': /unknown block "audio_ouput"; did you mean "audio_output"/,
    'device "hw:0"': /it belongs inside a block/,
    'xyzzy "1"': /unknown setting "xyzzy"; remove it/,
    [output('devcie "hw:0"')]: 'mpd.conf:4: unknown setting "devcie"; did you mean "device"?',
    'audio_output {\ntyp "alsa"\nname "x"\n}': 'mpd.conf:2: unknown setting "typ"; did you mean "type"?',
  };
  for (const [text, message] of Object.entries(mistakes)) assert.throws(() => warningsOf(text), { message });
});
