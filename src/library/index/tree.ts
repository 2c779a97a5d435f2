import type { Statements } from "../../base/sqlite.js";
import { parentOf } from "../../song/uri.js";
import { COLUMNS, DIRECTORY, HIDDEN_SONG, ID, KIND, SELECT_ROWS, type StoredRow, TAGS, URI } from "./rows.js";

export const PAGE_ROWS = 256;
const LONG_TAGS_BYTES = 4096;
const PAGE_TAGS_LENGTH = 128 * 1024;
/** No song's tags are this. */
const LEFT_OUT = "-";

/** Leaves long tags out, since a page of the longest would take a gigabyte. Such rows go through `Tree.completed`. */
export const SELECT_PAGE = `SELECT ${COLUMNS.replace("tags", `iif(octet_length(tags) > ${LONG_TAGS_BYTES}, '${LEFT_OUT}', tags)`)}, id FROM entry`;

/** The ids above `after`, up to and including `last`. */
export interface IdRange {
  readonly after: number;
  readonly last: number;
}

export const WHOLE_TREE: IdRange = { after: 0, last: Number.MAX_SAFE_INTEGER };

/** Finds its way among the entries. A directory is followed by its songs, its playlists and then its subtrees. */
export class Tree {
  constructor(readonly sql: Statements) {}

  row(uri: string, kind: number): StoredRow | undefined {
    return this.sql.row(`${SELECT_ROWS} WHERE uri = ? AND kind = ?`, uri, kind);
  }

  songRow(uri: string): StoredRow | undefined {
    return this.sql.row(`${SELECT_ROWS} WHERE uri = ? AND kind <= ${HIDDEN_SONG}`, uri);
  }

  /** The root has no row, and comes before all. */
  directoryId(uri: string): number | undefined {
    return uri === "" ? 0 : this.sql.value(`SELECT id FROM entry WHERE uri = ? AND kind = ${DIRECTORY}`, uri);
  }

  /** A directory and all below it. */
  span(uri: string): IdRange | undefined {
    if (uri === "") return WHOLE_TREE;
    const id = this.directoryId(uri);
    if (id === undefined) return undefined;
    for (let parent = uri; parent !== "";) {
      parent = parentOf(parent);
      const next = this.sql.value<number>("SELECT min(id) FROM entry WHERE parent = ? AND id > ?", parent, id);
      if (next !== undefined) return { after: id - 1, last: next - 1 };
    }
    return { after: id - 1, last: WHOLE_TREE.last };
  }

  *rowsIn({ after, last }: IdRange): Generator<StoredRow[]> {
    yield* this.#pages(after, (from) =>
      this.sql.rows(`${SELECT_PAGE} WHERE id > ? AND id <= ? ORDER BY id LIMIT ${PAGE_ROWS}`, from, last),
    );
  }

  *children(uri: string, id: number): Generator<StoredRow[]> {
    const next = this.sql.value<number>(`SELECT id FROM entry WHERE id > ? AND kind = ${DIRECTORY} ORDER BY id`, id);
    yield* this.rowsIn({ after: id, last: next === undefined ? WHOLE_TREE.last : next - 1 });
    yield* this.#pages(id, (from) =>
      this.sql.rows(`${SELECT_PAGE} WHERE parent = ? AND id > ? ORDER BY id LIMIT ${PAGE_ROWS}`, uri, from),
    );
  }

  /** The rows of a `SELECT_PAGE` with all their tags, as several pages if those are long. */
  *completed(rows: readonly StoredRow[]): Generator<StoredRow[]> {
    let page: StoredRow[] = [];
    let length = 0;
    for (const row of rows) {
      if (row[TAGS] !== LEFT_OUT) {
        page.push(row);
        continue;
      }
      const whole = this.row(row[URI], row[KIND]);
      if (whole) page.push(whole);
      length += whole?.[TAGS]?.length ?? 0;
      if (length < PAGE_TAGS_LENGTH) continue;
      yield page;
      page = [];
      length = 0;
    }
    // Even an empty page is given, so that a search which finds nothing still rests between pages.
    yield page;
  }

  *#pages(after: number, fetch: (after: number) => StoredRow[]): Generator<StoredRow[]> {
    for (let next: number | undefined = after; next !== undefined;) {
      const rows = fetch(next);
      if (rows.length > 0) yield* this.completed(rows);
      next = rows[PAGE_ROWS - 1]?.[ID];
    }
  }

  /** Cuts a span into parts of `length` entries, so that no one statement runs for long. */
  *parts({ after, last }: IdRange, length: number): Generator<IdRange> {
    while (after < last) {
      const end = this.sql.value<number>(
        "SELECT id FROM entry WHERE id > ? ORDER BY id LIMIT 1 OFFSET ?",
        after,
        length - 1,
      );
      const part = { after, last: Math.min(end ?? last, last) };
      yield part;
      after = part.last;
    }
  }
}

export function isListed(row: StoredRow): boolean {
  return row[KIND] !== HIDDEN_SONG;
}
