import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { virtualDac } from "../rig/dac.js";
import { fileScope } from "../rig/file-scope.js";
import { cut, inContainer, noise, writeSong } from "../rig/fixtures.js";
import { nullOutput, startMoonlet } from "../rig/moonlet.js";
import { startPlainMpd } from "../rig/mpd.js";
import { assertSameBytes } from "../rig/playing.js";
import { referenceMpdCommand, startReferenceMpd } from "../rig/reference-mpd.js";
import { scratchFolder } from "../rig/scope.js";
import { writeFiles } from "./collection.js";
import { copied, filesOf, proxyBlock, startMirror, startScanned, update, updated } from "./players.js";

const FRAMES_A_CUE_FRAME = 588;
const sheetFor = (file) => `PERFORMER "Café Trio"
TITLE "Déjà"
FILE "${file}" WAVE
  TRACK 01 AUDIO
    TITLE "One"
    INDEX 01 00:00:00
  TRACK 02 AUDIO
    TITLE "Two"
    INDEX 00 00:00:20
    INDEX 01 00:00:23
  TRACK 03 AUDIO
    PERFORMER "Guest"
    INDEX 01 00:00:47
`;

const music = writeFiles(scratchFolder(fileScope), {
  "album/image.cue": sheetFor("image.flac"),
  "album/bonus.flac": { Title: "Bonus" },
  "embedded/image.flac": { CUESHEET: sheetFor("image.flac") },
});
const sound = writeSong(join(music, "album/image.flac"), noise({ seconds: 1 }), {
  tags: { Artist: "File", Genre: "G" },
});
const server = await startReferenceMpd(fileScope, music);

async function assertSameLibrary(player, reference) {
  for (const request of ["listallinfo", "lsinfo album", "lsinfo album/image.flac", "find genre G", "list artist"]) {
    const reply = async ({ client }) => (await client.exchange(request)).replace(/^Added: .*\n/gm, "");
    assert.equal(await reply(player), await reply(reference));
  }
}

test("a sheet is a directory of tracks, as in MPD", async (t) =>
  assertSameLibrary(await startScanned(t, music), server));

for (const [name, block] of Object.entries({
  hide_playlist_targets: (home) => `database {\nplugin "simple"\npath "${home}/other"\nhide_playlist_targets "no"\n}`,
  as_directory: () => 'playlist_plugin {\nname "cue"\nas_directory "no"\n}',
})) {
  test(`with ${name} turned off, the sheet's file shows as it does in MPD`, async (t) => {
    const home = scratchFolder(t);
    const reference = await startPlainMpd(
      t,
      [`music_directory "${music}"`, nullOutput, block(home), name === "as_directory" ? `db_file "${home}/db"` : ""],
      { command: referenceMpdCommand() },
    );
    const player = await startScanned(t, music, [block(scratchFolder(t))]);
    await updated(reference.client);
    assert.ok((await filesOf(player.client, "lsinfo", "album")).includes("album/image.flac"));
    await assertSameLibrary(player, reference);
  });
}

for (const [way, database] of Object.entries({
  "stand-alone": "",
  "through the proxy": proxyBlock(server.port, 'mirror "no"'),
  "from the mirror": proxyBlock(server.port),
})) {
  test(`tracks play to the sample ${way}`, async (t) => {
    const dac = virtualDac(t, { speed: 4 });
    const player = await startMoonlet(t, [`music_directory "${music}"`, database, dac.output()], { env: dac.env });
    const { client } = player;
    await (way.includes("mirror") ? copied(player) : updated(client));
    await client.send("addid", "album/image.cue/track0002");
    await client.send("add", "album/image.cue");
    await client.send("findadd", "artist", "Guest");
    await client.send("add", "album/image.flac");
    assert.deepEqual(await filesOf(client, "lsinfo", "album/image.flac"), ["album/image.flac"]);
    await client.send("play");
    await client.untilStatus((status) => status.state === "stop");
    await dac.untilClosed();
    const [second, third] = [23 * FRAMES_A_CUE_FRAME, 47 * FRAMES_A_CUE_FRAME];
    const parts = [cut(sound, second, third), sound, cut(sound, third, sound.frames), sound];
    assertSameBytes(dac.played(), Buffer.concat(parts.map((part) => inContainer(part, "S16_LE"))));
  });
}

test("a sheet loads, and its file can be added, while the upstream is off", async (t) => {
  const upstream = await startReferenceMpd(t, music);
  const satellite = await startMirror(t, upstream, [`music_directory "${music}"`]);
  const { client } = satellite;
  async function queued() {
    await client.send("clear");
    await client.send("load", "album/image.cue");
    const fields = ["file", "Range", "Title", "Artist", "Genre", "duration"];
    const tracks = [];
    for (const field of fields) tracks.push(await client.values(field, "playlistinfo"));
    await client.send("add", "album/image.flac");
    return [...tracks, await client.values("duration", "playlistinfo")];
  }
  const withUpstream = await queued();
  assert.deepEqual(withUpstream[0], Array(3).fill("album/image.flac"));
  await upstream.stop("SIGKILL");
  assert.deepEqual(await queued(), withUpstream);
  await assert.rejects(client.send("add", "album/other.flac"), /No such/);
});

test("sheets read alike in any encoding and with a FILE that is out of date, and come and go with updates", async (t) => {
  const sheets = {
    ansi: Buffer.from(sheetFor("image.flac").replaceAll("\n", "\r\n"), "latin1"),
    case: sheetFor("IMAGE.FLAC"),
    suffix: `\ufeff${sheetFor("image.wav")}`,
    utf16: Buffer.from(`\ufeff${sheetFor("image.flac")}`, "utf16le"),
  };
  const folder = writeFiles(scratchFolder(t), {
    "escape/a.cue": sheetFor(`../../${music.split("/").at(-1)}/album/image.flac`),
  });
  for (const [name, sheet] of Object.entries(sheets))
    writeFiles(folder, { [`${name}/a.cue`]: sheet, [`${name}/image.flac`]: {} });
  const { client } = await startScanned(t, folder);
  const tracks = Object.keys(sheets).flatMap((name) => [1, 2, 3].map((number) => `${name}/a.cue/track000${number}`));
  assert.deepEqual(await filesOf(client, "find", "albumartist", "Café Trio", "album", "Déjà"), tracks);
  await update(client);
  assert.deepEqual(await filesOf(client), tracks);

  rmSync(join(folder, "ansi/a.cue"));
  rmSync(join(folder, "case/image.flac"));
  await update(client, "ansi/a.cue");
  await update(client, "case/image.flac");
  assert.deepEqual(await filesOf(client), ["ansi/image.flac", ...tracks.slice(6)]);
});
