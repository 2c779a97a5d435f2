// The two promises: what a release stored opens whole, and what it answered still answers.
import assert from "node:assert/strict";
import { cpSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { parseConfig, readWhole } from "#src/config/config.js";
import { parseCardSettings } from "#src/preferences/moonlet-conf.js";
import { readSettings } from "#src/settings.js";
import { PLACE, startPlayers, storedAnswers, surface, writeMusic } from "./observe.js";

const releases = readdirSync(import.meta.dirname).filter((name) => !name.endsWith(".js"));
const cardValues = {
  ...{ name: "Küche", wifi_name: "Home", wifi_password: "open sesame", country: "GB", server: "nas:6601" },
  ...{ server_password: "a#b", share: "smb://nas/music", share_user: "ann", share_password: "c d", dac: "pcm5102a" },
  ...{ dop: "yes", volume: "software", admin_password: "e", ssh_key: `ssh-ed25519 ${"A".repeat(68)}` },
};

for (const release of releases) {
  const folder = join(import.meta.dirname, release);
  const recorded = JSON.parse(readFileSync(join(folder, "answers.json"), "utf8"));

  test(`${release}: its state, stickers, playlists, index, mirror and setup.json open whole, and it all still answers`, async (t) => {
    rmSync(PLACE, { recursive: true, force: true });
    cpSync(join(folder, "stored"), PLACE, { recursive: true });
    // The songs have new times and there is no server, so the answers can only come from the stored files.
    writeMusic();
    const players = await startPlayers(t);
    assert.deepEqual(await storedAnswers(players), recorded.stored);

    const today = await surface(t, players);
    assert.deepEqual(
      recorded.surface.filter((line) => !today.includes(line)),
      [],
    );
  });

  test(`${release}: its moonlet.conf, filled in, is read whole`, () => {
    const template = readFileSync(join(folder, "moonlet.conf"), "utf8");
    const { settings, problems } = parseCardSettings(
      template.replace(/^(\w+) =$/gm, (_, name) => `${name} = ${cardValues[name]}`),
    );
    assert.deepEqual(problems, []);
    assert.deepEqual(settings, { ...cardValues, server: { host: "nas", port: 6601 }, dop: true });
    assert.deepEqual(Object.keys(settings), recorded.cardSettings);
  });
}

test("a value that a release ignored, and that cannot be used today, gives a warning and does not stop the start", () => {
  const block = (name, ...lines) => `${name} {\n${lines.join("\n")}\n}`;
  const cases = [
    [block("archive_plugin", 'name "rar"'), /no archive plugin "rar", only zzip, bz2, iso/],
    ['filesystem_charset "CP437"', /filesystem_charset is ignored: "CP437" is not a known/],
    ['playlist_charset "CP850"', /playlist_charset is ignored/],
    [block("decoder", 'plugin "fluidsynth"', 'soundfont "own.sf2"'), /:3: soundfont is ignored: .*not an absolute/],
    [block("decoder", 'plugin "fluidsynth"', 'soundfnt "/own.sf2"'), /soundfnt is ignored/],
    [block("decoder", 'plugin "adplug"', 'sample_rate "192000"'), /sample_rate is ignored/],
    [block("decoder", 'plugin "sidplay"', 'filter "sometimes"'), /filter is ignored/],
    [block("decoder", 'plugin "gme"', 'default_fade "1000"'), /default_fade is ignored/],
    [block("input", 'plugin "cdio_paranoia"', 'speed "fast"'), /speed is ignored/],
  ];
  for (const [text, expected] of cases) {
    const warnings = [];
    readWhole(parseConfig(text, { onWarning: (warning) => warnings.push(warning) }), readSettings);
    assert.match(warnings.join("\n"), expected);
  }
});
