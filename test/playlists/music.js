import { join } from "node:path";
import { startScanned } from "../library/players.js";
import { noise, picture, writeSong } from "../rig/fixtures.js";
import { scratchFolder } from "../rig/scope.js";

export { writeFiles } from "../library/collection.js";

export const embeddedPicture = picture({ bytes: 20_000, seed: 2 });

/** Three songs in A, of which the second has a picture, and one in B. */
export function writeMusic(scope) {
  const music = scratchFolder(scope);
  const song = (path, seconds, options) => writeSong(join(music, path), noise({ rate: 8000, seconds }), options);
  song("A/1.flac", 1.4, { tags: { Title: "One", Artist: "X", Album: "Al" } });
  song("A/2.flac", 2.4, { tags: { Title: "Two", Artist: "Y", Album: "Al" }, picture: embeddedPicture });
  song("A/3.flac", 1, { tags: { Title: "Three" } });
  song("B/Café.flac", 1, { tags: { Title: "Four" } });
  return music;
}

/** A moonlet on a music folder, once it has scanned it. */
export async function startOn(scope, music, settings = [], options = {}) {
  const player = await startScanned(scope, music, settings, options);
  return { ...player, listed: (name) => player.client.values("file", "listplaylist", name) };
}

const withCrLf = (text) => text.replaceAll("\n", "\r\n");

/** The ways in which people's editors save a text. */
export const encodings = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-8 with a mark": (text) => Buffer.from(`\uFEFF${withCrLf(text)}`),
  "UTF-16LE": (text) => Buffer.from(`\uFEFF${withCrLf(text)}`, "utf16le"),
  "UTF-16BE": (text) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
  "Windows-1252": (text) => Buffer.from(withCrLf(text).replaceAll("–", "\x96"), "latin1"),
};
