import { tagLines } from "../../song/tags.js";
import { type AddEntry, checkEntryCount, DEFAULT_MAX_SONGS } from "../playlist.js";
import { durationMsOf, eachLine } from "./lines.js";

/** Goes by the numbered keys alone: NumberOfEntries is too often wrong. */
export async function parsePls(text: string, add: AddEntry): Promise<void> {
  const items = new Map<number, Partial<Record<string, string>>>();
  await eachLine(text, (line) => {
    const [, key, number, value] = /^(file|title|length)(\d{1,9})\s*=\s*(.*)$/is.exec(line) ?? [];
    if (key === undefined) return;
    items.set(Number(number), { ...items.get(Number(number)), [key.toLowerCase()]: value });
    checkEntryCount(items.size, DEFAULT_MAX_SONGS);
  });
  for (const [, { file, title = "", length }] of [...items].sort(([a], [b]) => a - b)) {
    if (file) add({ uri: file, tags: tagLines([["Title", title]]), durationMs: durationMsOf(length) });
  }
}
