import type { Statements } from "../../base/sqlite.js";
import { parentOf } from "../../song/uri.js";
import type { LibraryStats } from "../catalog/catalog.js";
import { CohortWriter } from "./cohort-writer.js";
import { InsertBatch } from "./insert-batch.js";
import {
  COLUMNS,
  DIRECTORY,
  DURATION_MS,
  ID,
  KIND,
  type Row,
  sameContent,
  SONG,
  type StoredRow,
  TAGS,
  URI,
} from "./rows.js";
import { readSummary, type Summary } from "./schema.js";
import { splitTags } from "./tag-classes.js";
import { TextBatch } from "./text-batch.js";
import { beginTransaction, type Transaction } from "./transaction.js";
import { Tree, WHOLE_TREE } from "./tree.js";

/** Room for later entries, so that adding an album renumbers nothing. */
const ID_STEP_AT_END = 4096;
const ID_STEP_BETWEEN = 8;

/**
 * Replaces the content of an index in one transaction. It is given every entry in the order of `listallinfo`, walks
 * the old ones alongside, and writes only the differences.
 */
export class IndexWriter {
  /** The index as it was, for as long as the writer is open. */
  readonly before: Tree;
  readonly #transaction: Transaction;
  readonly #sql: Statements;
  readonly #tree: Tree;
  readonly #cohorts: CohortWriter;
  /** Holds rows back only past the old entries, where `put` looks nothing up. */
  readonly #entries: InsertBatch;
  readonly #texts: TextBatch;
  /** Entries up to this id are final. */
  #settledId = 0;
  /** The old entries that come next, the nearest last. */
  #ahead: StoredRow[] = [];
  #pastOldEntries = false;
  #changes = 0;

  constructor(path: string) {
    this.#transaction = beginTransaction(path);
    this.#sql = this.#transaction.sql;
    this.#tree = new Tree(this.#sql);
    this.#cohorts = new CohortWriter(this.#sql);
    this.#entries = new InsertBatch(this.#sql, "FAIL", "entry", `${COLUMNS}, id, parent, cohort`);
    this.#texts = new TextBatch(this.#sql, "song_text");
    this.before = new Tree(this.#transaction.before);
  }

  get summaryBefore(): Summary | undefined {
    return readSummary(this.before.sql);
  }

  /** Entries written or removed so far. */
  get changes(): number {
    return this.#changes;
  }

  put(row: Row): void {
    const next = this.#nextOld();
    if (!next) return this.#insert(row, this.#settledId + ID_STEP_AT_END);
    const old = next[URI] === row[URI] && next[KIND] === row[KIND] ? next : this.#tree.row(row[URI], row[KIND]);
    const isAhead = old !== undefined && old[ID] > this.#settledId;
    const unchanged = isAhead && sameContent(old, row);
    // A song with new tags may have moved within its directory, so it says nothing of the entries before it.
    if (isAhead && (unchanged || old === next || row[KIND] === DIRECTORY)) {
      this.#removeUpTo(old[ID] - (unchanged ? 1 : 0));
      if (!unchanged) return this.#insert(row, old[ID]);
      this.#ahead.pop();
      this.#settledId = old[ID];
      return;
    }
    if (isAhead) {
      this.#remove(old);
      this.#ahead = this.#ahead.filter((other) => other[ID] !== old[ID]);
    }
    // Old entries that are in the way come back with new ids when their turn comes.
    const id = this.#settledId + ID_STEP_BETWEEN;
    this.#removeUpTo(id);
    this.#insert(row, id);
  }

  /** Stands for putting a directory and all below it, as they were. */
  keep(uri: string): void {
    this.#entries.flush();
    const span = this.#tree.span(uri);
    if (span && span.after >= this.#settledId) {
      this.#removeUpTo(span.after);
      this.#settledId = this.#sql.value<number>("SELECT max(id) FROM entry WHERE id <= ?", span.last) ?? span.after;
      this.#ahead = this.#ahead.filter((old) => old[ID] > span.last);
      return;
    }
    const displaced = this.before.span(uri);
    for (const rows of displaced ? this.before.rowsIn(displaced) : []) for (const row of rows) this.put(row);
  }

  /** Removes what was not put, and gives the new totals. */
  finish(): LibraryStats {
    this.#entries.flush();
    this.#removeUpTo(WHOLE_TREE.last);
    this.#texts.flush();
    return this.#cohorts.stats();
  }

  commit(summary: Summary): void {
    const json = JSON.stringify(summary);
    if (json !== JSON.stringify(this.summaryBefore)) {
      this.#sql.run("INSERT OR REPLACE INTO summary (rowid, json) VALUES (1, ?)", json);
    }
    this.#transaction.commit();
  }

  /** Drops whatever was not committed. */
  close(): void {
    this.#transaction.close();
  }

  #nextOld(): StoredRow | undefined {
    if (this.#ahead.length === 0 && !this.#pastOldEntries) {
      const [rows = []] = this.#tree.rowsIn({ after: this.#settledId, last: WHOLE_TREE.last });
      this.#ahead = rows.reverse();
      this.#pastOldEntries = rows.length === 0;
    }
    return this.#ahead.at(-1);
  }

  #removeUpTo(id: number): void {
    for (let old = this.#nextOld(); old && old[ID] <= id; old = this.#nextOld()) {
      this.#remove(old);
      this.#ahead.pop();
    }
  }

  #insert(row: Row, id: number): void {
    let cohort: number | null = null;
    if (row[KIND] === SONG) {
      const { ownText, shared } = splitTags(row[TAGS] ?? "");
      cohort = this.#cohorts.count(shared, 1, row[DURATION_MS] ?? 0);
      this.#texts.add(id, ownText);
    }
    for (let column = 0; column < ID; column++) this.#entries.add(row[column]);
    this.#entries
      .add(id)
      .add(row[KIND] === DIRECTORY ? parentOf(row[URI]) : null)
      .add(cohort);
    if (!this.#pastOldEntries) this.#entries.flush();
    this.#settledId = id;
    this.#changes++;
  }

  #remove(row: StoredRow): void {
    const [kind, , , tags, durationMs] = row;
    if (kind === SONG) {
      const { ownText, shared } = splitTags(tags ?? "");
      this.#cohorts.count(shared, -1, durationMs ?? 0);
      this.#texts.remove(row[ID], ownText);
    }
    this.#sql.run("DELETE FROM entry WHERE id = ?", row[ID]);
    this.#changes++;
  }
}
