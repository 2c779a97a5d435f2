import type { Stats } from "node:fs";
import { lstat, open, readdir, readFile, realpath, rename, stat, unlink, utimes } from "node:fs/promises";
import { join } from "node:path";
import { replaceFile, syncFolder } from "../base/atomic-file.js";
import { codeOf, CommandError } from "../base/errors.js";
import { isLitter } from "../song/file-names.js";
import { pathBelow } from "../song/uri.js";
import { eachLine } from "./formats/lines.js";
import { countM3uEntries, EXTENDED_HEADER, m3uLines, parseExtendedM3u, parseM3u } from "./formats/m3u.js";
import { checkPlaylistBytes, collectEntries, type PlaylistEntry } from "./playlist.js";
import { playlistText } from "./playlist-text.js";
import type { PlaylistSettings } from "./settings.js";
import type { PlaylistStore, PlaylistSummary, Span } from "./store.js";

const SUFFIX = ".m3u";

/** A shorter file is replaced about as quickly as it is added to. */
const LONG_PLAYLIST_BYTES = 64 * 1024;

const stampOf = ({ ino, size, ctimeMs }: Stats): string => `${ino}:${size}:${ctimeMs}`;

function absent(error: unknown): undefined {
  if (!["ENOENT", "ENOTDIR", "ELOOP", "ENAMETOOLONG"].includes(codeOf(error) ?? "")) throw error;
  return undefined;
}

/** The playlist directory: NAME.m3u files as MPD keeps them. An edit happens whole or not at all. */
export class FolderStore implements PlaylistStore {
  /** The file last added to. While its stamp holds, it is UTF-8, ends in a line break and has this many songs. */
  #growing: { readonly stamp: string; readonly length: number } | undefined;

  constructor(
    private readonly settings: PlaylistSettings,
    private readonly musicFolder: string | undefined,
    private readonly charset?: string,
  ) {}

  async list(): Promise<PlaylistSummary[]> {
    const files = (await readdir(this.settings.directory).catch(absent)) ?? [];
    const names = files
      .filter((file) => /^[^\r\n]+\.m3u$/.test(file) && !isLitter(file))
      .map((file) => file.slice(0, -SUFFIX.length));
    const summaries = await Promise.all(names.sort().map((name) => this.#summary(name)));
    return summaries.filter((summary) => summary !== undefined);
  }

  async has(name: string): Promise<boolean> {
    return (await this.#summary(name)) !== undefined;
  }

  async read(name: string): Promise<PlaylistEntry[]> {
    const text = await this.#text(name);
    const parse = this.settings.disabledFormats.includes("extm3u") ? parseM3u : parseExtendedM3u;
    return collectEntries(this.settings.maxSongs, (add) => parse(text, add));
  }

  async bytes(name: string): Promise<number> {
    const { size } = await stat(this.#path(name));
    checkPlaylistBytes(size);
    return size;
  }

  async length(name: string): Promise<number> {
    const stamp = stampOf(await stat(this.#path(name)));
    return stamp === this.#growing?.stamp ? this.#growing.length : countM3uEntries(await this.#text(name));
  }

  async write(name: string, entries: readonly PlaylistEntry[]): Promise<void> {
    const link = await lstat(this.#path(name)).catch(absent);
    if (link?.isSymbolicLink() && !(await this.has(name))) {
      throw new CommandError("permission", "Playlist is a link that leads out of the playlist directory");
    }
    const items = entries.map(m3uLines);
    if (items.some((item) => item.startsWith("#EXTINF:"))) items.unshift(`${EXTENDED_HEADER}\n`);
    await this.#replace(name, items);
  }

  async insert(name: string, position: number, entries: readonly PlaylistEntry[], length: number): Promise<void> {
    const added = entries.map(m3uLines).join("");
    if (position < length) return this.#edit(name, (items) => items.toSpliced(position, 0, added));
    await this.#append(name, added);
    this.#growing = { stamp: stampOf(await stat(this.#path(name))), length: length + entries.length };
  }

  delete(name: string, { start, end }: Span): Promise<void> {
    return this.#edit(name, (items) => items.toSpliced(start, end - start));
  }

  move(name: string, { start, end }: Span, to: number): Promise<void> {
    return this.#edit(name, (items) => {
      const others = items.toSpliced(start, end - start);
      return others.slice(0, to).concat(items.slice(start, end), others.slice(to));
    });
  }

  async rename(name: string, newName: string): Promise<void> {
    await rename(this.#path(name), this.#path(newName));
    await syncFolder(this.settings.directory);
  }

  async setModified(name: string, seconds: number): Promise<void> {
    await utimes(this.#path(name), seconds, seconds);
  }

  async remove(name: string): Promise<void> {
    await unlink(this.#path(name));
    await syncFolder(this.settings.directory);
  }

  #path(name: string): string {
    return join(this.settings.directory, name + SUFFIX);
  }

  async #summary(name: string): Promise<PlaylistSummary | undefined> {
    const path = this.#path(name);
    let file = await lstat(path).catch(absent);
    if (file?.isSymbolicLink()) file = (await this.#leadsToPlaylist(path)) ? await stat(path) : undefined;
    return file?.isFile() ? { name, modified: Math.floor(file.mtimeMs / 1000) } : undefined;
  }

  /** A link counts only if it ends at an M3U file within the playlist or the music directory. */
  async #leadsToPlaylist(link: string): Promise<boolean> {
    const paths = [link, this.settings.directory, this.musicFolder ?? this.settings.directory];
    const [target, ...roots] = await Promise.all(paths.map((path) => realpath(path).catch(() => undefined)));
    if (target === undefined || !/\.m3u8?$/i.test(target)) return false;
    return roots.some((root) => root !== undefined && pathBelow(root, target) !== undefined);
  }

  async #text(name: string): Promise<string> {
    await this.bytes(name);
    const text = playlistText(await readFile(this.#path(name)), this.charset);
    // An edit saves it as UTF-8, so a line that names another encoding would no longer be true.
    return text.replace(/^#EXTENC:.*/m, "#EXTENC: UTF-8");
  }

  /** Clients add an album song by song, so this neither takes the file apart nor, as a rule, copies a long one. */
  async #append(name: string, lines: string): Promise<void> {
    const file = await stat(this.#path(name));
    if (stampOf(file) === this.#growing?.stamp && file.size >= LONG_PLAYLIST_BYTES) {
      checkPlaylistBytes(file.size + Buffer.byteLength(lines));
      if (await appendInPlace(this.#path(name), lines)) return;
    }
    const text = (await this.#text(name)).trimEnd();
    await this.#replace(name, text === "" ? [lines] : [text, "\n", lines]);
  }

  /** An item is a song's line with the comments before it, so that a radio station's #EXTINF moves along with it. */
  async #edit(name: string, change: (items: string[]) => string[]): Promise<void> {
    const items: string[] = [];
    let header = "";
    let comments = "";
    await eachLine(await this.#text(name), (line) => {
      if (!line.startsWith("#")) {
        items.push(`${comments}${line}\n`);
        comments = "";
      } else if (items.length === 0 && /^#(EXTM3U|EXTENC:|PLAYLIST:)/i.test(line)) {
        header += `${line}\n`;
      } else {
        comments += `${line}\n`;
      }
    });
    await this.#replace(name, [header].concat(change(items), comments));
  }

  async #replace(name: string, texts: readonly string[]): Promise<void> {
    this.#growing = undefined;
    await replaceFile(this.#path(name), inPieces(texts));
  }
}

/** A long playlist is not copied whole on its way to the file. Throws once it has grown too large. */
function* inPieces(texts: readonly string[]): Generator<Buffer> {
  let bytes = 0;
  let piece = "";
  for (const [index, text] of texts.entries()) {
    piece += text;
    if (piece.length < LONG_PLAYLIST_BYTES && index < texts.length - 1) continue;
    const buffer = Buffer.from(piece);
    bytes += buffer.length;
    checkPlaylistBytes(bytes);
    yield buffer;
    piece = "";
  }
}

/** Linux cuts a write short, for a kill or a full disk, only between pages, and this is the smallest page. */
const PAGE_BYTES = 4096;

/** Adds text to a file and syncs it, if the text fits in the file's last page. Otherwise gives false, and adds nothing. */
async function appendInPlace(path: string, text: string): Promise<boolean> {
  const bytes = Buffer.from(text);
  // A file that may not be written can still be replaced.
  const file = await open(path, "r+").catch(() => undefined);
  if (!file) return false;
  try {
    const { size } = await file.stat();
    if ((size % PAGE_BYTES) + bytes.length > PAGE_BYTES) return false;
    try {
      const { bytesWritten } = await file.write(bytes, 0, bytes.length, size);
      if (bytesWritten < bytes.length) throw new Error("the write was cut short");
      await file.datasync();
      return true;
    } catch {
      // Replacing the file will succeed, or name the cause.
      await file.truncate(size);
      return false;
    }
  } finally {
    await file.close();
  }
}
