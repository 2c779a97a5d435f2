import { CommandError } from "../base/errors.js";
import { isCdUrl } from "../decoders/stream-urls.js";
import type { Batches } from "../library/catalog/catalog.js";
import { SEPARATOR } from "../library/catalog/group.js";
import { Filter } from "../library/filter/filter.js";
import { parseFilter } from "../library/filter/parse.js";
import type { Library } from "../library/library.js";
import { trimHeapLater } from "../native/heap.js";
import { type Range, everything } from "../player/positions.js";
import type { ClientConnection } from "../protocol/connection.js";
import { line } from "../protocol/reply.js";
import { entryLines, entryNameLine, fileLine, songLines } from "../song/lines.js";
import type { Song } from "../song/song.js";
import { tagLines, type TagName } from "../song/tags.js";
import { isSafeUri } from "../song/uri.js";
import type { MusicFiles } from "../storage/music-files.js";
import { placement, range, tagName, text } from "./arguments.js";
import { type Command, command, type Commands, optional, type Parser, rest, withoutEditLock } from "./command.js";
import type { Context } from "./context.js";
import { fileListing } from "./file-listing.js";
import { cdSongs, songAt } from "./located-song.js";
import { parseSongQuery, takeOption } from "./search-arguments.js";

const LARGE_REPLY_LENGTH = 200_000;
const PART_ITEMS = 512;
const ITEM_BYTES = 800;

/** Some clients write the root as "/". */
const libraryUri: Parser<string> = (word) => (word === "/" ? "" : word);

async function* printedBatches<Item>(
  batches: Batches<Item>,
  linesOf: (batch: readonly Item[]) => string,
): AsyncGenerator<string> {
  let length = 0;
  for await (const batch of batches) {
    const lines = linesOf(batch);
    length += lines.length;
    yield lines;
  }
  if (length > LARGE_REPLY_LENGTH) trimHeapLater();
}

/** A page of the upstream's is printed in parts. A slow client keeps all of it in memory meanwhile. */
async function* inParts<Item>(batches: Batches<Item>, connection: ClientConnection): Batches<Item> {
  for await (const batch of batches) {
    if (batch.length <= PART_ITEMS) {
      yield batch;
      continue;
    }
    const share = connection.noteHeld(batch.length * ITEM_BYTES);
    for (let start = 0; start < batch.length; start += PART_ITEMS) yield batch.slice(start, start + PART_ITEMS);
    share.release();
  }
}

function printed<Item>(
  { connection }: Context,
  batches: Batches<Item>,
  linesOf: (item: Item) => string,
): AsyncGenerator<string> {
  return printedBatches(inParts(batches, connection), (batch) => batch.map(linesOf).join(""));
}

function optionalFilter(words: readonly string[], foldCase: boolean, ignoresAccents = false): Filter {
  return words.length === 0 ? Filter.everything : parseFilter(words, foldCase, ignoresAccents);
}

/** `storedPlaylistLines` gives what `lsinfo` adds to the root. */
export function databaseCommands(
  library: Library,
  musicFiles: MusicFiles,
  storedPlaylistLines: () => Promise<string>,
): Commands {
  const find = (foldCase: boolean): Command =>
    command("read", [rest(text, 1)], (context, words) =>
      printed(context, library.find(parseSongQuery(words, foldCase, context)), (song) =>
        songLines(song, context.tagMask),
      ),
    );

  async function* playable(batches: Batches<Song>): Batches<Song> {
    for await (const batch of batches) yield await library.playable(batch);
  }

  const findAndAdd = (foldCase: boolean): Command =>
    command("add", [rest(text, 1)], async (context, words) => {
      const { partition } = context;
      const where = takeOption(words, "position", placement);
      partition.insertPosition(where);
      await partition.addAll(playable(library.find(parseSongQuery(words, foldCase, context))), where);
    });

  const count = (foldCase: boolean): Command =>
    command("read", [rest(text, 1)], (context, words) => {
      const group = takeOption(words, "group", tagName);
      return printed(
        context,
        library.count(optionalFilter(words, foldCase, context.ignoresAccents), group),
        ({ value, songs, playtimeMs }) => {
          return `${group ? line(group, value) : ""}songs: ${songs}\nplaytime: ${Math.floor(playtimeMs / 1000)}\n`;
        },
      );
    });

  const update = (rescan: boolean): Command =>
    command(withoutEditLock("control"), [optional(libraryUri)], async (_context, uri = "") => {
      if (uri !== "" && !isSafeUri(uri)) throw new CommandError("argument", "Malformed path");
      return line("updating_db", await library.update(uri, rescan));
    });

  return {
    count: count(false),
    find: find(false),
    findadd: findAndAdd(false),
    list: command("read", [text, rest(text)], (context, type, words) => {
      const window = takeOption(words, "window", range);
      if (!/^file(name)?$/i.test(type)) return listValues(library, tagName(type), words, window);
      return printed(context, library.find({ filter: optionalFilter(words, false), window }), (song) =>
        fileLine(song.uri),
      );
    }),
    listall: command("read", [optional(libraryUri)], (context, uri = "") =>
      printed(context, library.descendants(uri), entryNameLine),
    ),
    listallinfo: command("read", [optional(libraryUri)], (context, uri = "") =>
      printed(context, library.descendants(uri), (entry) => entryLines(entry, context.tagMask)),
    ),
    listfiles: command("read", [optional(libraryUri)], async ({ locate, connection }, uri = "") =>
      fileListing(await locate(uri), library, musicFiles, connection),
    ),
    lsinfo: command("read", [optional(libraryUri)], async function* (context, uri = "") {
      const { locate, tagMask, hidePlaylistsInRoot } = context;
      const location = await locate(uri);
      if (isCdUrl(location.uri)) {
        for (const song of await cdSongs(location.uri)) yield songLines(song, tagMask);
        return;
      }
      if (location.kind !== "library") {
        yield location.kind === "url"
          ? tagMask.apply(await remoteTags(location.uri, musicFiles))
          : songLines(await songAt(location, library, musicFiles), tagMask);
        return;
      }
      yield* printed(context, library.children(location.uri), (entry) => entryLines(entry, tagMask));
      if (location.uri === "" && !hidePlaylistsInRoot) yield await storedPlaylistLines().catch(() => "");
    }),
    rescan: update(true),
    search: find(true),
    searchadd: findAndAdd(true),
    searchcount: count(true),
    update: update(false),
  };
}

/** The window counts the values of the outermost tag. */
function listValues(
  library: Library,
  listed: TagName,
  words: string[],
  { start, end }: Range = everything,
): AsyncIterable<string> {
  // Before filters, "list album ARTIST" was the way to list an artist's albums.
  if (words.length === 1 && !words[0]?.startsWith("(")) {
    if (listed !== "Album") throw new CommandError("argument", 'should be "Album" for 3 arguments');
    words.unshift("Artist");
  }
  const tags: TagName[] = [];
  for (;;) {
    const group = takeOption(words, "group", tagName);
    if (!group) break;
    if (group === listed || tags.includes(group)) throw new CommandError("argument", "Conflicting group");
    tags.push(group);
  }
  tags.push(listed);

  const head = `${listed}: `;
  /** The last value's groups, each followed by the separator. */
  let prefix: string | undefined;
  let outermost = -1;

  /** The lines of those groups of a value that the last one was not in. */
  function groupLines(joined: string): string {
    let lines = "";
    let from = 0;
    for (let level = 0; level < tags.length - 1; level++) {
      const to = joined.indexOf(SEPARATOR, from);
      const isNew = lines !== "" || !prefix?.startsWith(joined.slice(0, to + 1));
      if (isNew && level === 0) outermost++;
      if (isNew) lines += `${tags[level]}: ${joined.slice(from, to)}\n`;
      from = to + 1;
    }
    prefix = joined.slice(0, from);
    return lines;
  }

  return printedBatches(library.distinct(tags, optionalFilter(words, false)), (batch) => {
    if (tags.length === 1) {
      const shown = batch.slice(Math.max(0, start - outermost - 1), Math.max(0, end - outermost - 1));
      outermost += batch.length;
      return shown.length > 0 ? `${head}${shown.join(`\n${head}`)}\n` : "";
    }
    // The values of a group are joined in one step: a text grown line by line would leave much garbage.
    const parts: string[] = [];
    let at = 0;
    while (at < batch.length) {
      const opened = groupLines(batch[at] ?? "");
      const group = prefix ?? "";
      const values: string[] = [];
      for (; at < batch.length; at++) {
        const joined = batch[at] ?? "";
        if (joined.slice(0, group.length) !== group) break;
        values.push(joined.slice(group.length));
      }
      if (outermost >= start && outermost < end) parts.push(`${opened}${head}${values.join(`\n${head}`)}\n`);
    }
    return parts.join("");
  });
}

/** A radio stream would never end. */
const PATIENCE_MS = 10_000;

/** The tags of the song at a URL, as `Song.tags`. */
async function remoteTags(url: string, musicFiles: MusicFiles): Promise<string> {
  const { readSongInfo } = await import("../decoders/metadata/song-info.js");
  const signal = AbortSignal.timeout(PATIENCE_MS);
  const source = await musicFiles.openSource(url, signal);
  signal.addEventListener("abort", () => source.close());
  return tagLines((await readSongInfo(source).finally(() => source.close())).tags);
}
