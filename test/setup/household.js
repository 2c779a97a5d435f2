import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { virtualDac } from "../rig/dac.js";
import { ffmpeg, tone, writeSong } from "../rig/fixtures.js";
import { startMpd } from "../rig/mpd.js";
import { startNfs } from "../rig/nfs.js";
import { scratchFolder } from "../rig/scope.js";
import { startWithPage } from "./page.js";

const gould = {
  ARTIST: "Glenn Gould",
  ALBUM: "Goldberg Variations",
  COMPOSER: "Bach",
  GENRE: "Classical",
  DATE: "1981",
};
const songs = {
  "Björk/1.flac": { ARTIST: "Björk", ALBUM: "Homogenic", TITLE: "Hunter", TRACKNUMBER: 1 },
  "Björk/2.flac": { ARTIST: "Björk", ALBUM: "Homogenic", TITLE: "Jóga", TRACKNUMBER: 2 },
  "Gould/CD1/1.flac": { ...gould, TITLE: "Aria", DISCNUMBER: 1, TRACKNUMBER: 1 },
  "Gould/CD2/1.flac": {
    ...gould,
    TITLE: "Variatio 16 a 1 Clav. Ouverture, with a title that goes on far longer than any phone is wide",
    DISCNUMBER: 2,
    TRACKNUMBER: 1,
  },
  "Mix/1.flac": { ARTIST: "Ann", ALBUM: "Summer Mix", TITLE: "Sun", TRACKNUMBER: 1 },
  "Mix/2.flac": { ARTIST: "Bob", ALBUM: "Summer Mix", TITLE: "Sea", TRACKNUMBER: 2 },
  "Abe/1.flac": { ARTIST: "Abe", ALBUM: "Greatest Hits", TITLE: "One" },
  "Tess/1.flac": { ARTIST: "Tess", ALBUM: "Greatest Hits", TITLE: "Two" },
  "Live/all.flac": {},
};
const track = (number, title) => `TRACK 0${number} AUDIO\nTITLE "${title}"\nINDEX 01 00:0${number - 1}:00\n`;

/** A satellite with its page, and a small library that has one album of each awkward kind. */
export async function startHousehold(scope) {
  const music = scratchFolder(scope);
  for (const [path, tags] of Object.entries(songs))
    writeSong(join(music, path), tone({ seconds: 20, level: 0.1 }), { tags });
  writeFileSync(
    join(music, "Live/all.cue"),
    `PERFORMER "Quartet"\nTITLE "Live"\nFILE "all.flac" WAVE\n${track(1, "Opening")}${track(2, "Encore")}`,
  );
  for (const [seed, path] of [
    "Björk/cover.jpg",
    "Gould/folder.png",
    "Mix/cover.jpg",
    "Live/cover.jpg",
    "Tess/cover.jpg",
  ].entries()) {
    ffmpeg([
      "-f",
      "lavfi",
      "-i",
      `gradients=s=1000x1000:n=3:seed=${seed * 7 + 3}`,
      "-frames:v",
      "1",
      join(music, path),
    ]);
  }
  const [mpd, nfs] = await Promise.all([startMpd(scope, music), startNfs(scope, music)]);
  const dac = virtualDac(scope);
  const outputs = [dac.output('mixer_type "software"'), 'audio_output {\ntype "null"\nname "null"\nenabled "no"\n}'];
  const player = await startWithPage(
    scope,
    ['zeroconf_name "Living room"', `music_directory "${nfs.url}"`, mpd.proxy(), ...outputs],
    { env: dac.env },
  );
  await player.logged(/the copy is current/);
  return { player, mpd, nfs, dac, music, restartMpd: () => startMpd(scope, music, { home: mpd.home, port: mpd.port }) };
}
