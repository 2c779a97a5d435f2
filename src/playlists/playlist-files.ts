import { CommandError } from "../base/errors.js";
import { decodeText } from "../base/text.js";
import { isSongFile } from "../decoders/plugins.js";
import { resolveCueFiles } from "../library/cue/files.js";
import { isSafeUri, nameOf, parentOf } from "../song/uri.js";
import { LocalStorage } from "../storage/local.js";
import { schemeOf } from "../storage/location.js";
import type { MusicFiles } from "../storage/music-files.js";
import type { Source } from "../storage/source.js";
import { StorageError } from "../storage/storage.js";
import { parseCue } from "./formats/cue.js";
import { recognise, suffixOf, type TextFormat, textFormats } from "./formats/formats.js";
import { collectEntries, type MakeRoom, type Playlist, type PlaylistEntry, withoutWaiting } from "./playlist.js";
import { playlistText, readBytes, readWhole } from "./playlist-text.js";
import type { PlaylistSettings } from "./settings.js";

const SNIFFED_BYTES = 1024;
const READ_TIMEOUT_MS = 30_000;
const HLS_TAG = /^#EXT-X-(TARGETDURATION|STREAM-INF|MEDIA-SEQUENCE)\b/m;

/** Playlists that are files in the music directory, local files or URLs, in any format. */
export class PlaylistFiles {
  readonly #formats: readonly TextFormat[];

  constructor(
    private readonly settings: PlaylistSettings,
    private readonly musicFiles: MusicFiles,
  ) {
    this.#formats = textFormats.filter(({ name }) => !settings.disabledFormats.includes(name));
  }

  /** Judges by the name alone. A URL that ends in .m3u8 is taken for an HLS stream. */
  looksLikePlaylist(uri: string): boolean {
    const suffix = suffixOf(uri);
    return !(suffix === "m3u8" && schemeOf(uri)) && this.#formats.some(({ suffixes }) => suffixes.includes(suffix));
  }

  /** Undefined for what is missing or is no playlist. The caller has checked that the client may name `uri`. */
  async read(uri: string, makeRoom = withoutWaiting): Promise<Playlist | undefined> {
    const isUrl = schemeOf(uri) !== undefined;
    const isText = isUrl || this.looksLikePlaylist(uri);
    if (!isText && !this.#mayEmbedSheet(uri)) return undefined;
    try {
      if (!isUrl && !uri.startsWith("/") && !(await this.#isFileInside(uri))) return undefined;
      const entries = await this.#withSource(uri, (source, untimed) =>
        isText ? this.#readText(uri, source, (size) => untimed(makeRoom(size))) : this.#readEmbedded(uri, source),
      );
      return entries && { base: isUrl ? uri : parentOf(uri) || (uri.startsWith("/") ? "/" : ""), entries };
    } catch (error) {
      if (!(error instanceof StorageError)) throw error;
      if (error.fault === "missing" && !isUrl) return undefined;
      throw new CommandError(error.fault === "missing" ? "missing" : "system", error.message);
    }
  }

  #mayEmbedSheet(uri: string): boolean {
    const disabled = this.settings.disabledFormats;
    return (
      isSongFile(uri) && (!disabled.includes("embcue") || (suffixOf(uri) === "flac" && !disabled.includes("flac")))
    );
  }

  /** Any text passes for an M3U file, so a link to the outside would let a client read what it points to. */
  async #isFileInside(uri: string): Promise<boolean> {
    if (!isSafeUri(uri)) return false;
    const entry = (await this.musicFiles.list(parentOf(uri))).find(({ name }) => name === nameOf(uri));
    return entry?.kind === "file" && (entry.link !== "outside" || isSongFile(uri));
  }

  /** What `work` waits for through `untimed` does not count against the time limit, which then starts afresh. */
  async #withSource<Result>(
    uri: string,
    work: (source: Source, untimed: (wait: Promise<void>) => Promise<void>) => Promise<Result>,
  ): Promise<Result> {
    const patience = new AbortController();
    const startTimer = (): NodeJS.Timeout => setTimeout(() => patience.abort(), READ_TIMEOUT_MS);
    let timer = startTimer();
    const untimed = async (wait: Promise<void>): Promise<void> => {
      clearTimeout(timer);
      await wait;
      timer = startTimer();
    };
    let source: Source | undefined;
    patience.signal.addEventListener("abort", () => source?.close());
    try {
      source = await this.musicFiles.openSource(uri, patience.signal);
      return await work(source, untimed);
    } catch (error) {
      if (!patience.signal.aborted) throw error;
      throw new CommandError("system", `${uri}: the playlist did not end within ${READ_TIMEOUT_MS / 1000} s`);
    } finally {
      clearTimeout(timer);
      source?.close();
    }
  }

  async #readText(uri: string, source: Source, makeRoom: MakeRoom): Promise<PlaylistEntry[] | undefined> {
    const beginning = decodeText(await readBytes(source, SNIFFED_BYTES), "utf-8");
    const format = recognise(this.#formats, beginning, source);
    if (!format) return undefined;
    const bytes = await readWhole(source, makeRoom);
    const { textCharset } = this.musicFiles.settings;
    if (format.name === "cue" && !schemeOf(uri)) return this.#readSheet(uri, decodeText(bytes, textCharset));
    const text = playlistText(bytes, textCharset);
    if (schemeOf(uri) && HLS_TAG.test(text)) return [{ uri }];
    return collectEntries(this.settings.maxSongs, async (add) => format.parse(text, add));
  }

  async #readSheet(sheet: string, text: string): Promise<PlaylistEntry[]> {
    const folder = parentOf(sheet);
    const siblings = await (sheet.startsWith("/")
      ? new LocalStorage(folder || "/").list("")
      : this.musicFiles.list(folder));
    const names = siblings.map(({ name }) => name);
    const tracks: PlaylistEntry[] = [];
    parseCue(text, (track) => tracks.push(track));
    const files = resolveCueFiles(
      tracks.map(({ uri }) => ({ file: uri })),
      nameOf(sheet),
      names,
    );
    return tracks.map((track) => ({ ...track, uri: files.get(track.uri) ?? track.uri }));
  }

  /** Whatever its FILE lines say, an embedded sheet is about the file that holds it. */
  async #readEmbedded(uri: string, source: Source): Promise<PlaylistEntry[] | undefined> {
    const { readSongInfo } = await import("../decoders/metadata/song-info.js");
    const sheet = (await readSongInfo(source).catch(keepOutage))?.cueSheet;
    if (sheet === undefined) return undefined;
    const tracks: PlaylistEntry[] = [];
    parseCue(sheet, (track) => tracks.push({ ...track, uri: `./${nameOf(uri)}` }));
    return tracks;
  }
}

/** A song that cannot be parsed holds no sheet; a share that fails is worth telling of. */
function keepOutage(error: unknown): undefined {
  if (error instanceof StorageError) throw error;
  return undefined;
}
