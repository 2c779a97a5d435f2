import { mkdirSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { picture, writeSong } from "../rig/fixtures.js";

const [bach, bjork, quoted] = ["J. S. Bach", "Björk", `The "Quoted" O'Band`];

/** Tags that repeat, are missing, differ only in case, and need quoting or folding. */
export const songs = {
  "Bach/Suites/01.flac": {
    Artist: "Casals",
    Composer: bach,
    Album: "Suites",
    Title: "Prélude",
    Track: "1/6",
    Date: 1936,
  },
  "Bach/Suites/02.flac": {
    Artist: "Casals",
    Composer: bach,
    Album: "Suites",
    Title: "Allemande",
    Track: 2,
    Date: 1936,
  },
  "Bach/Suites/10.flac": { Artist: ["Casals", "Gould"], Album: "Suites", Title: "Gigue", Track: 10, Genre: "Baroque" },
  "Bach/Aria.flac": {
    Artist: "Gould",
    AlbumArtist: bach,
    Album: "Variations",
    Title: "Aria",
    Genre: "Baroque",
    Disc: 2,
  },
  "Björk/Début/Human.flac": {
    Artist: bjork,
    ArtistSort: "Bjork",
    Album: "Début",
    Title: "Human",
    Genre: ["Pop", "Dance"],
  },
  "Björk/Début/Venus.flac": {
    Artist: bjork,
    Album: "Début",
    Title: "VENUS as a boy",
    Genre: "pop",
    Date: "1993-07-05",
  },
  'Odd & Ends/50% "off" #1.flac': { Artist: quoted, Album: "Back\\slash", Title: "a (b) AND c", Performer: "Gould" },
  "Odd & Ends/untagged.flac": {},
  "loose.flac": { Title: "Straße", Artist: "casals", Label: "EMI", MUSICBRAINZ_TRACKID: "0f-3a" },
};

export const directories = ["Bach", "Bach/Suites", "Björk", "Björk/Début", "Odd & Ends"];

/** Silence, long enough that no song ends by itself between two commands. */
export function writeMusic(folder) {
  mkdirSync(folder, { recursive: true });
  Object.entries(songs).forEach(([uri, tags], index) => {
    const [rate, path] = [index % 3 === 0 ? 11_025 : 8000, join(folder, uri)];
    const frames = rate * (100 + index) + 1000 * index;
    const sound = { rate, bits: 16, channels: 1, frames, data: Buffer.alloc(frames * 2) };
    writeSong(path, sound, { tags, picture: index === 0 ? picture({ bytes: 300 }) : undefined });
    const modified = new Date(Date.UTC(2010 + ((index * 4) % 9), 0, 1));
    utimesSync(path, modified, modified);
  });
  writeFileSync(join(folder, "Bach/Suites/cover.png"), "p".repeat(300));
  writeFileSync(join(folder, "Bach/best.m3u"), "Aria.flac\nSuites/02.flac\n");
  return folder;
}
