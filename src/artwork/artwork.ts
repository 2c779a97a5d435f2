import { join } from "node:path";
import { Mutex } from "../base/concurrency.js";
import { CommandError } from "../base/errors.js";
import { MAX_PICTURE_BYTES, type Picture } from "../decoders/metadata/findings.js";
import { isSongFile } from "../decoders/plugins.js";
import type { Library, UpstreamServer } from "../library/library.js";
import { albumFolderOf } from "../song/disc-folder.js";
import { isSafeUri, joinPath, nameOf, parentOf, parseTrackUri, trackUri } from "../song/uri.js";
import { LocalStorage } from "../storage/local.js";
import { schemeOf } from "../storage/location.js";
import type { MusicFiles } from "../storage/music-files.js";
import { readSmallFile } from "../storage/small-files.js";
import type { Source } from "../storage/source.js";
import { type DirectoryEntry, isOutage, type Storage, StorageError } from "../storage/storage.js";
import { type Cover, CoverCache } from "./cover-cache.js";
import { PictureCache } from "./picture-cache.js";

const LOADS_AT_ONCE = 3;
const MAX_KNOWN_FOLDERS = 500;
/** A share's times have whole seconds, so a folder that has only just changed may change again unnoticed. */
const SETTLED_MS = 2000;

/** What a listing tells about a folder's cover. */
interface FolderFacts {
  readonly modifiedMs: number;
  readonly cover: string | undefined;
  readonly firstSong: string | undefined;
}

const isInLibrary = (uri: string): boolean => !uri.startsWith("/") && schemeOf(uri) === undefined;

/** Covers, embedded pictures and raw tags: from the files if they can be read, else from the server. */
export class Artwork {
  readonly #pictureCache = new PictureCache();
  readonly #coverCache: CoverCache | undefined;
  readonly #loads = new Map<string, Promise<Picture | undefined>>();
  readonly #folders = new Map<string, Promise<FolderFacts>>();
  /** Loads take these in turn, which bounds the pictures in memory and the readers on the share. */
  readonly #lanes = Array.from({ length: LOADS_AT_ONCE }, () => new Mutex());

  constructor(
    private readonly library: Library,
    private readonly musicFiles: MusicFiles,
  ) {
    const { copiesFolder } = library;
    this.#coverCache = copiesFolder
      ? new CoverCache(join(copiesFolder, "covers"), library, musicFiles.settings.sparesServer)
      : undefined;
  }

  /** The cover beside a song, or else in it. `uri` may be a folder with a final slash. `fresh` passes the cache by. */
  cover(uri: string, fresh: boolean): Promise<Picture | undefined> {
    return this.#cached("cover", uri, fresh, () =>
      this.#orFromServer(
        uri,
        () => this.#coverInFiles(uri),
        async (server) => {
          const cover = await serverPicture(server, "albumart", uri);
          return cover ?? (uri.endsWith("/") ? undefined : serverPicture(server, "readpicture", uri));
        },
      ),
    );
  }

  embedded(uri: string, fresh: boolean): Promise<Picture | undefined> {
    return this.#cached("embedded", uri, fresh, async () => {
      const file = await this.#fileOf(uri);
      return this.#orFromServer(
        uri,
        () => this.#pictureIn(file),
        (server) => serverPicture(server, "readpicture", file),
      );
    });
  }

  release(picture: Picture): void {
    this.#pictureCache.release(picture);
  }

  async comments(uri: string): Promise<readonly (readonly [key: string, value: string])[]> {
    const file = await this.#fileOf(uri);
    const { readComments } = await import("../decoders/metadata/comments.js");
    return this.#orFromServer(
      uri,
      () => this.#withSource(file, readComments),
      async (server) => (await server.query(["readcomments", file])).pairs,
    );
  }

  async #cached(
    kind: "cover" | "embedded",
    uri: string,
    fresh: boolean,
    load: () => Promise<Picture | undefined>,
  ): Promise<Picture | undefined> {
    const key = `${kind} ${uri}`;
    const known = (fresh ? undefined : this.#pictureCache.get(key)) ?? this.#loads.get(key);
    if (known) return known;
    const lane = this.#lanes.shift() ?? new Mutex();
    this.#lanes.push(lane);
    const coverCache = this.musicFiles.isOnShare(uri) ? this.#coverCache : undefined;
    // An album's songs share a cover, unless each has its own within.
    const folderKey = kind === "cover" ? `folder ${parentOf(uri)}` : undefined;
    const loading = lane.run(coverCache ? () => coverCache.pictureFor(key, load, folderKey) : load);
    this.#loads.set(key, loading);
    const picture = await loading.finally(() => this.#loads.delete(key));
    if (picture) this.#pictureCache.set(key, picture);
    else this.#pictureCache.delete(key);
    return picture;
  }

  async #orFromServer<Result>(
    uri: string,
    fromFiles: () => Promise<Result>,
    fromServer: (server: UpstreamServer) => Promise<Result>,
  ): Promise<Result> {
    try {
      return await fromFiles();
    } catch (error) {
      const { upstream } = this.library;
      if (error instanceof StorageError && upstream?.reachable && isInLibrary(uri)) return fromServer(upstream);
      throw error;
    }
  }

  /** The file that holds a song: only what the library knows can be read this way. */
  async #fileOf(uri: string): Promise<string> {
    if (!isInLibrary(uri)) return uri;
    const song = isSafeUri(uri) ? await this.library.song(uri) : undefined;
    if (!song) throw new CommandError("missing", "No such song");
    return song.realUri ?? song.uri;
  }

  async #coverInFiles(uri: string): Promise<Cover | undefined> {
    if (schemeOf(uri) !== undefined) return undefined;
    // A CUE sheet shows as a folder, and its cover is that of its first track.
    const track = /\.cue\/$/i.test(uri) ? trackUri(uri.slice(0, -1), 0) : uri;
    const path = parseTrackUri(track) ? await this.#fileOf(track).catch(() => parentOf(track)) : uri;
    const storage = isInLibrary(path) ? this.musicFiles : new LocalStorage(parentOf(path) || "/");
    const folder = isInLibrary(path) ? parentOf(path) : "";
    if (folder !== "" && !isSafeUri(folder)) return undefined;
    const { firstSong } = await this.#factsOf(storage, folder);
    for (const place of new Set([folder, albumFolderOf(folder)])) {
      const { cover } = await this.#factsOf(storage, place);
      if (cover)
        return { data: await readSmallFile(storage, joinPath(place, cover), MAX_PICTURE_BYTES), isOfFolder: true };
    }
    const song = nameOf(path) || firstSong;
    if (!song || !isSongFile(song)) return undefined;
    return this.#pictureIn(path.slice(0, path.lastIndexOf("/") + 1) + song).catch((error) => {
      if (isOutage(error)) throw error;
      return undefined;
    });
  }

  /** Lists a folder once, and again only when its time has changed. */
  async #factsOf(storage: Storage, folder: string): Promise<FolderFacts> {
    const key = joinPath(storage.url, folder);
    const { modifiedMs } = await storage.stat(folder);
    const known = await this.#folders.get(key)?.catch(() => undefined);
    if (known?.modifiedMs === modifiedMs) return known;
    const isSettled = modifiedMs > 0 && Math.abs(Date.now() - modifiedMs) > SETTLED_MS;
    const facts = storage.list(folder).then((entries) => ({
      modifiedMs: isSettled ? modifiedMs : NaN,
      cover: bestCover(entries.filter(({ size }) => size <= MAX_PICTURE_BYTES))?.name,
      firstSong: entries
        .flatMap(({ kind, name }) => (kind === "file" && isSongFile(name) && !name.startsWith(".") ? name : []))
        .sort()[0],
    }));
    if (this.#folders.size >= MAX_KNOWN_FOLDERS) this.#folders.clear();
    this.#folders.set(key, facts);
    return facts;
  }

  async #pictureIn(file: string): Promise<Picture | undefined> {
    const { readPicture } = await import("../decoders/metadata/picture.js");
    return this.#withSource(file, readPicture);
  }

  async #withSource<Result>(uri: string, read: (source: Source) => Promise<Result>): Promise<Result> {
    const source = await this.musicFiles.openSource(uri);
    return read(source).finally(() => source.close());
  }
}

/** Best first. MPD's own choices lead, so that both pick the same file. */
const stems = ["cover", "folder", "front", "album", "albumart", "artwork", "albumartlarge", "albumartsmall", "thumb"];
const suffixes = ["png", "jpg", "webp", "jpeg", "jxl", "avif", "gif", "tiff", "tif", "bmp"];

function rankOf(name: string): number {
  const [, stem = "", suffix = ""] = /^(.*)\.(\w+)$/.exec(name.toLowerCase()) ?? [];
  // Windows Media Player puts the album's id in the name: AlbumArt_{…}_Large.jpg.
  const stemRank = stems.indexOf(stem.replace(/_\{[\da-f-]+\}_/, ""));
  const suffixRank = suffixes.indexOf(suffix);
  if (stemRank < 0 || suffixRank < 0) return Infinity;
  return (stemRank * suffixes.length + suffixRank) * 2 + Number(name !== name.toLowerCase());
}

/** The cover among a folder's files. A link out of the music directory could be any file, so it never counts. */
function bestCover(entries: readonly DirectoryEntry[]): DirectoryEntry | undefined {
  return entries
    .filter(
      ({ kind, size, link, name }) => kind === "file" && size > 0 && link !== "outside" && rankOf(name) < Infinity,
    )
    .sort((a, b) => rankOf(a.name) - rankOf(b.name))[0];
}

/** Fetches a whole picture from the server. Undefined if it has none, or is too old to know the command. */
async function serverPicture(
  server: UpstreamServer,
  command: "albumart" | "readpicture",
  uri: string,
): Promise<Picture | undefined> {
  const first = await server.query([command, uri, 0]).catch((error) => {
    if (error instanceof CommandError && ["missing", "unknown"].includes(error.reason)) return undefined;
    throw error;
  });
  const fields = new Map(first?.pairs);
  const size = Number(fields.get("size"));
  if (!(size > 0 && size <= MAX_PICTURE_BYTES)) return undefined;

  const data = new Uint8Array(size);
  for (let offset = 0; offset < size;) {
    const chunk = (offset === 0 ? first : await server.query([command, uri, offset]))?.binary;
    if (!chunk?.length || offset + chunk.length > size)
      throw new CommandError("system", "The picture changed on the server");
    data.set(chunk, offset);
    offset += chunk.length;
  }
  return { mimeType: fields.get("type"), data };
}
