import { tagLines, tagValues } from "../../song/tags.js";
import { checkEntryCount, DEFAULT_MAX_SONGS, type AddEntry, type PlaylistEntry } from "../playlist.js";
import { durationMsOf, eachLine } from "./lines.js";

export const EXTENDED_HEADER = "#EXTM3U";

export async function parseM3u(text: string, add: AddEntry): Promise<void> {
  await eachLine(text, (line) => {
    if (!line.startsWith("#")) add({ uri: line });
  });
}

export async function parseExtendedM3u(text: string, add: AddEntry): Promise<void> {
  let details: Omit<PlaylistEntry, "uri"> | undefined;
  await eachLine(text, (line) => {
    if (/^#EXTINF:/i.test(line)) details = parseInfo(line.slice("#EXTINF:".length));
    if (line.startsWith("#")) return;
    add({ uri: line, ...details });
    details = undefined;
  });
}

export function countM3uEntries(text: string): number {
  const entry = /(?<![^\r\n])[^\S\r\n]*[^#\s][^\r\n]*/g;
  let count = 0;
  while (entry.test(text)) count++;
  return count;
}

/** `SECONDS key="a,b",Name`. MPD reports a stream's length as zero. */
function parseInfo(info: string): Omit<PlaylistEntry, "uri"> {
  const comma = info.replace(/"[^"]*"/g, (quoted) => " ".repeat(quoted.length)).indexOf(",");
  const name = comma < 0 ? "" : info.slice(comma + 1).trim();
  const durationMs = durationMsOf(info);
  return name || durationMs ? { tags: tagLines([["Name", name]]), durationMs: durationMs ?? 0 } : {};
}

/** The lines for one entry. "./" keeps a name from being read as a comment or from losing its first space. */
export function m3uLines({ uri, tags = "", durationMs }: PlaylistEntry): string {
  const [name] = tagValues(tags, "Name");
  const info = name === undefined ? "" : `#EXTINF:${durationMs ? Math.round(durationMs / 1000) : -1},${name}\n`;
  return `${info}${/^[#\s]/.test(uri) ? "./" : ""}${uri.replace(/[\r\n]/g, " ")}\n`;
}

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
