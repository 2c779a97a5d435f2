import assert from "node:assert/strict";
import { test } from "node:test";
import { hidePasswords } from "#src/base/passwords.js";
import { parseConfig, readWhole } from "#src/config/config.js";
import { readStorageSettings } from "#src/storage/settings.js";

const directoryOf = (...lines) => readStorageSettings(parseConfig(lines.join("\n"))).musicDirectory;

test("a password is percent-encoded in the URL, or as it is in a setting of its own", () => {
  const encoded = directoryOf('music_directory "smb://me:p%40%2F%3A%25@nas/My%20Music/"');
  const apart = directoryOf(
    'music_directory "smb://nas/My%20Music"',
    'music_directory_user "me"',
    'music_directory_password "p@/:%"',
  );
  assert.deepEqual(encoded, apart);
  assert.deepEqual([apart.url, apart.path, apart.password], ["smb://nas/My%20Music", "/My Music", "p@/:%"]);
});

test("a URL may have an IPv6 address, a port, options, and signs in its path", () => {
  const { host, port, path, options } = directoryOf(
    'music_directory "NFS://[::1]:2050/100% #1?/é?version=4&readahead=1"',
  );
  assert.deepEqual([host, port, path, options], ["::1", 2050, "/100% #1?/é", { version: "4" }]);
});

test("a wrong music_directory is explained without its password", () => {
  assert.throws(() => directoryOf('music_directory "smb://me:hun/ter2@nas/music"'), /^(?!.*ter2).*%2F/);
  assert.throws(() => directoryOf('music_directory "nfs://nas/music?version=2"'), /must be 3 or 4/);
  assert.throws(() => directoryOf('music_directory "ftp://nas/music"'), /not a kind of storage/);
});

test("passwords are dropped from any text, and other signs stay", () => {
  for (const password of ["secret", "p@ss", "a/b", "a b", "a/b@c", "p%40"]) {
    assert.equal(hidePasswords(`cannot open smb://me:${password}@nas/a@b`), "cannot open smb://nas/a@b");
  }
  for (const text of ["http://nas:8000/a@b", "http://[::1]/a@b", "nfs://nas: no answer for me@home", "a@b"]) {
    assert.equal(hidePasswords(text), text);
  }
});

test("an input plugin that moonlet lacks is named with an alternative, and a misspelt one is refused", () => {
  const warningsOn = (text) => {
    const warnings = [];
    readWhole(parseConfig(text, { onWarning: (warning) => warnings.push(warning) }), readStorageSettings);
    return warnings.join("\n");
  };
  assert.match(warningsOn('input {\nplugin "qobuz"\napp_id "1"\n}'), /^[^\n]*no "qobuz" input; .*music directory$/);
  assert.equal(warningsOn('archive_plugin {\nname "zzip"\n}'), "");
  assert.match(
    warningsOn('input {\nplugin "tidal"\ntoken "1"\n}'),
    /^[^\n]*no "tidal" input, so this block is ignored$/,
  );
  assert.equal(warningsOn('input {\nplugin "tidal"\nenabled "no"\n}'), "");
  assert.throws(() => warningsOn('input {\nplugin "crul"\n}'), /mpd\.conf:2: .*did you mean "curl"/);
});
