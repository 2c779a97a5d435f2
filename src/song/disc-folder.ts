import { nameOf, parentOf } from "./uri.js";

const MEDIUM = "cd|dis[ck]|dvd|sacd|side|vol(?:ume)?|part|lp";
const NUMBER = String.raw`\d|(?:[a-h]|[ivx]{1,4}|one|two|three|four)(?![a-z])`;
const DISC_FOLDER = new RegExp(String.raw`(?:^|[\s._([-])(?:${MEDIUM})[\s._-]*(?:${NUMBER})`, "i");

/** The folder above one that holds a part of an album, such as "CD1", "Side B" or "Vol 2". Any other is its own. */
export function albumFolderOf(folder: string): string {
  const parent = parentOf(folder);
  return parent !== "" && DISC_FOLDER.test(nameOf(folder)) ? parent : folder;
}
