import { CommandError } from "../../base/errors.js";
import type { MpdServer, MpdCommand } from "../../mpd-client/client.js";
import { isHangUp } from "../../mpd-client/errors.js";
import { pairsOf } from "../../mpd-client/replies.js";
import type { Entry, Song } from "../../song/song.js";
import type { TagName } from "../../song/tags.js";
import { isSafeUri } from "../../song/uri.js";
import { arranged, matching } from "../catalog/arrange.js";
import {
  type Batches,
  type Catalog,
  type LibraryStats,
  noSuchDirectory,
  type SongQuery,
  type Tally,
} from "../catalog/catalog.js";
import { distinctValues, SEPARATOR, tallies } from "../catalog/group.js";
import { Filter } from "../filter/filter.js";
import { Pages } from "./pages.js";
import { knowsTag, pushDown } from "./push-down.js";
import { statsOf } from "./replies.js";

/** The first to list by several groups, and to count and list with tag fallbacks. */
const GROUPING_VERSION = "0.21.11";

function hasReason(error: unknown, ...reasons: CommandError["reason"][]): boolean {
  return error instanceof CommandError && reasons.includes(error.reason);
}

function checked(uri: string): string {
  if (uri !== "" && !isSafeUri(uri)) throw noSuchDirectory();
  return uri;
}

/** Puts each question to the upstream, and works out here whatever an older server cannot. */
export class PassThrough implements Catalog {
  readonly #pages: Pages;

  constructor(private readonly upstream: MpdServer) {
    this.#pages = new Pages(upstream);
  }

  async song(uri: string): Promise<Song | undefined> {
    if (!isSafeUri(uri)) return undefined;
    try {
      const song = (await this.#pages.songAt(uri, 0)) ?? (await this.#pages.songsInMount(uri))[0];
      return song?.uri === uri ? song : undefined;
    } catch (error) {
      if (hasReason(error, "missing")) return undefined;
      throw error;
    }
  }

  async *children(uri: string): Batches<Entry> {
    yield* this.#pages.children(checked(uri));
  }

  async *descendants(uri: string): Batches<Entry> {
    for await (const page of this.#pages.descendants(checked(uri))) yield [...page];
  }

  async *find(query: SongQuery): Batches<Song> {
    const { base } = query.filter;
    let isEmpty = true;
    for await (const songs of this.#found(query)) {
      isEmpty &&= songs.length === 0;
      yield songs;
    }
    if (!isEmpty || !base.includes("/") || (await this.#pages.songAt(base, 0))) return;
    yield* arranged(matching([await this.#pages.songsInMount(base)], query.filter), query);
  }

  async *#found(query: SongQuery): Batches<Song> {
    const { filter, order, window } = query;
    checked(filter.base);
    const current = await this.upstream.speaks("0.24");
    const { command, expression, exact } = pushDown(filter, current);
    if (!exact) return yield* arranged(matching(this.#superset([command, expression], filter), filter), query);
    // The server would sort afresh for every page.
    if (order && !(current && window)) return yield* arranged(this.#pages.windows([command, expression]), query);
    const sort = order ? ["sort", (order.descending ? "-" : "") + order.by] : [];
    yield* this.#pages.windows([command, expression, ...sort], window?.start, window?.end);
  }

  async *distinct(tags: readonly TagName[], filter: Filter): Batches<string> {
    const [listed = "", ...groups] = tags.toReversed();
    const pairs = await this.#summed(["list", listed], filter, tags, groups);
    if (!pairs) return yield* distinctValues(this.find({ filter }), tags);
    const open = new Map<string, string>();
    yield pairs.flatMap(([name, value]) => {
      open.set(name, value);
      return name === listed ? [tags.map((tag) => open.get(tag) ?? "").join(SEPARATOR)] : [];
    });
  }

  async *count(filter: Filter, group?: TagName): Batches<Tally> {
    const tags = group ? [group] : [];
    const pairs = await this.#summed(["count"], filter, tags, tags);
    if (!pairs) return yield* tallies(this.find({ filter }), tags);
    const open = new Map<string, string>();
    yield pairs.flatMap(([name, text]) => {
      open.set(name, text);
      const value = open.get(group ?? "") ?? "";
      return name === "playtime" ? [{ value, songs: Number(open.get("songs")), playtimeMs: Number(text) * 1000 }] : [];
    });
  }

  async stats(): Promise<LibraryStats> {
    return statsOf((await this.upstream.query(["stats"])).text);
  }

  /** A server built without regular expressions refuses a widened filter, and is then asked for all its songs. */
  async *#superset(command: MpdCommand, filter: Filter): Batches<Song> {
    try {
      yield* this.#pages.windows(command);
    } catch (error) {
      if (!hasReason(error, "argument", "unknown")) throw error;
      yield* this.#pages.windows(["find", pushDown(Filter.below(filter.base), false).expression]);
    }
  }

  /** The server's own `list` or `count`; undefined if it would differ from ours, or does not fit its buffer. */
  async #summed(
    head: MpdCommand,
    filter: Filter,
    tags: readonly TagName[],
    groups: readonly TagName[],
  ): Promise<[string, string][] | undefined> {
    checked(filter.base);
    const current = await this.upstream.speaks("0.24");
    const { command, expression, exact } = pushDown(filter, current);
    const understood = tags.every((tag) => knowsTag(tag, current)) && (await this.upstream.speaks(GROUPING_VERSION));
    if (!exact || command !== "find" || !understood) return undefined;
    try {
      const words = groups.flatMap((tag) => ["group", tag]);
      return pairsOf((await this.upstream.query([...head, expression, ...words])).text);
    } catch (error) {
      if (isHangUp(error)) return undefined;
      throw error;
    }
  }
}
