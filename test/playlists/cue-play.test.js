import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { fileScope } from "../rig/file-scope.js";
import { cut, noise, tone, writeSong } from "../rig/fixtures.js";
import { startMpd } from "../rig/mpd.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { startReferenceMpd } from "../rig/reference-mpd.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { encodings, writeFiles } from "./music.js";

// Neither 11 nor 22 seventy-fifths of a second is a whole number of milliseconds.
const [second, third] = [11 * 588, 22 * 588];
const sheet = (file) =>
  `TITLE "Été – 1971"\nFILE "${file}" WAVE\n TRACK 01 AUDIO\n INDEX 01 00:00:00\n TRACK 02 AUDIO\n INDEX 00 00:00:07\n INDEX 01 00:00:11\n TRACK 03 AUDIO\n INDEX 01 00:00:22\n`;

const music = scratchFolder(fileScope);
// Less than play begins with, so that a gap can come from a join but not from a busy machine.
const image = noise({ seconds: 0.45 });
writeSong(join(music, "Plain/image.flac"), image);
writeSong(join(music, "Embedded/image.flac"), image, { tags: { CUESHEET: sheet("CDImage.wav") } });
writeFiles(music, { "Plain/album.cue": sheet("image.flac") });
for (const [name, encode] of Object.entries(encodings)) {
  writeSong(join(music, name, "Été.wav"), image);
  writeFiles(music, { [`${name}/album.cue`]: encode(sheet("ÉTÉ.APE")) });
}

/** Runs commands, plays the queue, and gives what the DAC got of it. */
async function heard({ client, dac, finished }, ...commands) {
  const before = dac.playedBytes();
  const starts = dac.count("start");
  for (const command of [["clear"], ...commands, ["play"]]) await client.send(...command);
  await until(() => dac.count("start") > starts);
  const played = (await finished()).subarray(before);
  assert.equal(dac.count("start"), starts + 1, "the sound has a gap");
  return played;
}

const setUps = {
  "stand-alone": async () => [],
  "through the proxy to Debian's own MPD": async (t) => [(await startMpd(t, music)).proxy('mirror "no"')],
  "through the proxy to MPD 0.24": async (t) => [(await startReferenceMpd(t, music)).proxy('mirror "no"')],
  "from the mirror": async (t) => [(await startReferenceMpd(t, music)).proxy()],
};

for (const [name, setUp] of Object.entries(setUps)) {
  test(`CUE tracks play to the sample and without gaps, ${name}`, async (t) => {
    const player = await playerWithDac(t, music, { dac: { speed: 8 }, settings: await setUp(t), flags: ["--verbose"] });
    if (name === "from the mirror") await player.logged(/the copy is current/);
    const middle = cut(image, second, third).data;
    assertSameBytes(await heard(player, ["add", "Plain/album.cue/track0002"]), middle);
    assertSameBytes(await heard(player, ["findadd", "base", "Plain", "track", "03"]), cut(image, third).data);
    assertSameBytes(await heard(player, ["add", "Plain/album.cue"]), image.data);
    assertSameBytes(await heard(player, ["load", "Plain/album.cue"]), image.data);
    assertSameBytes(await heard(player, ["load", "Embedded/image.flac", "1:2"]), middle);
    assertSameBytes(await heard(player, ["load", "UTF-16LE/album.cue", "1:2"]), middle);
    assertSameBytes(await heard(player, ["playlistadd", "p", "Plain/album.cue/track0002"], ["load", "p"]), middle);
  });
}

test("a sheet is the same album in every encoding, though its FILE has the wrong case and suffix", async (t) => {
  const player = await playerWithDac(t, music, { dac: { speed: 8 } });
  for (const name of Object.keys(encodings)) {
    assert.deepEqual(await player.client.values("Album", "lsinfo", `${name}/album.cue`), Array(3).fill("Été – 1971"));
    assertSameBytes(await heard(player, ["add", `${name}/album.cue/track0001`]), cut(image, 0, second).data, name);
  }
});

test("the replay gain that a sheet states is applied, whether its track is added or loaded", async (t) => {
  const folder = scratchFolder(t);
  writeSong(join(folder, "image.flac"), tone({ seconds: 0.45, level: 0.5 }));
  const gains = sheet("image.flac").replace("TRACK 02 AUDIO\n", "$&REM REPLAYGAIN_TRACK_GAIN -12.00 dB\n");
  writeFiles(folder, { "image.cue": `REM REPLAYGAIN_ALBUM_GAIN -6.00 dB\n${gains}` });
  const player = await playerWithDac(t, folder, { dac: { formats: ["S16_LE"] } });
  for (const [mode, expectedDb] of Object.entries({ off: 0, track: -12, album: -6 })) {
    for (const queueing of [
      ["add", "image.cue/track0002"],
      ["load", "image.cue", "1:2"],
    ]) {
      const played = await heard(player, ["replay_gain_mode", mode], queueing);
      const peak = Math.max(...new Int16Array(Uint8Array.from(played).buffer)) / 32_768;
      const db = 20 * Math.log10(peak / 0.5);
      assert.ok(Math.abs(db - expectedDb) < 0.1, `${mode}, ${queueing[0]}: ${db} dB`);
    }
  }
});
