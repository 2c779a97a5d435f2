// The two promises: what a release stored opens whole, and what it answered still answers.
import assert from "node:assert/strict";
import { cpSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { parseConfig, readWhole } from "#src/config/config.js";
import { parseCardSettings } from "#src/preferences/moonlet-conf.js";
import { readSettings } from "#src/settings.js";
import { virtualDac } from "../rig/dac.js";
import { assertSameBytes } from "../rig/playing.js";
import { until } from "../rig/waiting.js";
import { startWithPage } from "../setup/page.js";
import { restoreTimes, ROOM, roomAnswers, startRoom, startServer, STATION, writeSharedMusic } from "./household.js";
import { MUSIC, PLACE, startPlayers, storedAnswers, surface, writeMusic } from "./observe.js";

const releases = readdirSync(import.meta.dirname).filter((name) => !name.endsWith(".js"));
const cardValues = {
  ...{ name: "Küche", wifi_name: "Home", wifi_password: "open sesame", country: "GB", server: "nas:6601" },
  ...{ server_password: "a#b", share: "smb://nas/music", share_user: "ann", share_password: "c d", dac: "pcm5102a" },
  ...{ dop: "yes", volume: "software", admin_password: "e", ssh_key: `ssh-ed25519 ${"A".repeat(68)}` },
  ...{ wake_server: "yes", keep_limit: "20 GB", volume_control: "PCM", start_volume: "25", max_volume: "80" },
  ...{ share_playlists: "yes", share_ratings: "yes", rooms: "yes", airplay: "yes", upnp_renderer: "yes" },
};
const parsedCardValues = {
  ...cardValues,
  ...{ server: { host: "nas", port: 6601 }, dop: true, start_volume: 25, max_volume: 80 },
  ...{ share_playlists: true, share_ratings: true, rooms: true, airplay: true, upnp_renderer: true },
};

function layOutFiles(folder) {
  rmSync(PLACE, { recursive: true, force: true });
  cpSync(join(folder, "stored"), PLACE, { recursive: true });
}

for (const release of releases) {
  const folder = join(import.meta.dirname, release);
  const recorded = JSON.parse(readFileSync(join(folder, "answers.json"), "utf8"));

  test(`${release}: its state, stickers, playlists, index, mirror and setup.json open whole, and it all still answers`, async (t) => {
    layOutFiles(folder);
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
    assert.deepEqual(settings, Object.fromEntries(recorded.cardSettings.map((name) => [name, parsedCardValues[name]])));
  });

  // The first release had no kept music, no copies of the server's stickers, and no backup.
  if (!recorded.room) continue;

  test(`${release}: a long queue, kept music and the server's copies open whole, and offline ratings are delivered`, async (t) => {
    layOutFiles(folder);
    restoreTimes(join(ROOM, ".cache/moonlet/kept-1/files"));
    const sounds = writeSharedMusic();
    assert.match(readFileSync(join(ROOM, ".local/state/moonlet/state.jsonl"), "utf8"), /^{"moonletState":2}/);
    const room = await startRoom(t);
    await until(async () => String(await room.client.values("kept", "kept")) === "1,1", "the copies are counted");
    assert.deepEqual(await roomAnswers(room), recorded.room);
    await room.client.send("clear");
    const kept = ["One/b.flac", "Two/Ærø.flac"];
    assertSameBytes(await room.playThrough(...kept), Buffer.concat(kept.map((uri) => sounds[uri])));

    const server = await startServer(t);
    const stickersOf = (uri) => server.client.values("sticker", "sticker", "list", "song", uri);
    await until(async () => String(await stickersOf("One/b.flac")) === "rating=9", "the last change is delivered");
    assert.deepEqual(await stickersOf("One/a.flac"), ["playCount=11", "rating=4"]);
    assert.deepEqual(await stickersOf("Two/Ærø.flac"), [], "what was carried over once does not come back");
  });

  test(`${release}: its backup is restored whole`, async (t) => {
    writeMusic();
    const dac = virtualDac(t);
    const config = [`music_directory "${MUSIC}"`, dac.output('mixer_type "software"')];
    const blank = await startWithPage(t, config, { env: dac.env });
    await blank.client.untilStatus((status) => !status.updating_db);
    const backup = readFileSync(join(folder, "backup.json"));
    const reply = await blank.ask("POST", "/api/restore", { "content-type": "application/octet-stream" }, backup);
    assert.equal(reply.status, 200, reply.text);

    const client = await until(() => blank.connect().catch(() => {}));
    for (const command of ["listplaylist evening", 'sticker find song "" rating']) {
      assert.equal(await client.exchange(command), recorded.stored[command]);
    }
    const [station] = (await blank.get("/api/list?kind=stations&start=0")).data.items;
    assert.equal(station.id, `${STATION.id}#StreamName=${encodeURIComponent(STATION.title)}`);
    assert.equal(station.title, STATION.title);
    const { name, dop } = (await blank.get("/api/setup")).data.values;
    assert.deepEqual({ name, dop }, recorded.stored.choices);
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
