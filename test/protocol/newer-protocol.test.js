// What MPD 0.25 adds, on a player of its own music and on satellites of MPD 0.24.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { permissionsAt, readAccessSettings } from "#src/commands/permissions.js";
import { parseConfig } from "#src/config/config.js";
import { fileScope } from "../rig/file-scope.js";
import { noise, writeSong } from "../rig/fixtures.js";
import { playerWithDac } from "../rig/playing.js";
import { startReferenceMpd } from "../rig/reference-mpd.js";
import { scratchFolder } from "../rig/scope.js";

const music = scratchFolder(fileScope);
const songs = {
  "1.flac": ["Björk", "Debut"],
  "2.flac": ["Björk", "Post"],
  "3.flac": ["Bjork Tribute", "Again"],
  "4.flac": ["Zed", "Last"],
};
for (const [name, [Artist, Album]] of Object.entries(songs))
  writeSong(join(music, name), noise({ seconds: 0.1 }), { tags: { Artist, Album, DiscSubtitle: `Side ${name[0]}` } });
writeFileSync(join(music, "cover.jxl"), "picture");
const mpd = await startReferenceMpd(fileScope, music);

for (const [kind, settings] of Object.entries({
  "its own music": [],
  mirrored: [mpd.proxy()],
  "not mirrored": [mpd.proxy('mirror "no"')],
})) {
  test(`${kind}: list takes a window, searches can ignore accents, and cover.jxl is a cover`, async (t) => {
    const player = await playerWithDac(t, music, { settings });
    const { client } = player;
    if (kind === "mirrored") await player.logged(/the copy is current/);
    assert.equal(client.greeting, "OK MPD 0.24.0\n");
    assert.equal(await client.exchange("list album window 1:3"), "Album: Debut\nAlbum: Last\nOK\n");
    assert.equal(
      await client.exchange("list album group artist window 1:2"),
      "Artist: Björk\nAlbum: Debut\nAlbum: Post\nOK\n",
    );

    const found = (text, command = "search") => client.values("file", command, `(Artist contains "${text}")`);
    assert.deepEqual([await found("bjork"), await client.send("stringnormalization")], [["3.flac"], []]);
    await client.send("stringnormalization", "enable", "strip_diacritics");
    assert.deepEqual(await client.send("stringnormalization"), [["stringnormalization", "strip_diacritics"]]);
    for (const text of ["bjork", "BJÖRK", "jö"])
      assert.deepEqual((await found(text)).sort(), ["1.flac", "2.flac", "3.flac"]);
    assert.deepEqual(await found("Bjork", "find"), ["3.flac"]);
    await assert.rejects(client.send("stringnormalization", "enable", "other"), /Unknown/);

    // MPD 0.24 does not read the tag, so its satellites have none.
    assert.deepEqual(
      await client.values("file", "find", "DiscSubtitle", "Side 4"),
      kind === "its own music" ? ["4.flac"] : [],
    );
    assert.deepEqual(await client.values("size", "albumart", "1.flac", 0), ["7"]);
  });
}

test("host_permissions takes networks, and the narrowest that holds an address counts", () => {
  const rows = ["10.1.2.0/24 add", "10.0.0.0/8 read", "10.1.2.3 admin", "fd00::/8 player"];
  const access = readAccessSettings(parseConfig(rows.map((row) => `host_permissions "${row}"`).join("\n")));
  const granted = (address) => [...permissionsAt(access, false, address)].join();
  assert.deepEqual(["10.9.9.9", "::ffff:10.1.2.9", "10.1.2.3", "fd12::1", "11.0.0.1"].map(granted), [
    "read",
    "add",
    "admin",
    "player",
    "",
  ]);
  assert.throws(() => readAccessSettings(parseConfig('host_permissions "10.0.0.0/33 read"')), /not an IP address/);
});
