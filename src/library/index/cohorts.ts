import type { Statements } from "../../base/sqlite.js";
import type { Song } from "../../song/song.js";
import { matching } from "../catalog/arrange.js";
import type { Batches } from "../catalog/catalog.js";
import { type Condition, leavesOf, needsText } from "../filter/condition.js";
import type { Filter } from "../filter/filter.js";
import { isShared, browseListOf, trigramQuery } from "./tag-classes.js";

const PAGE_COHORTS = 512;
const SELECT = "SELECT id, cohort.tags, songs, playtime_ms FROM";

/** Songs whose shared tags are equal. It stands in for them wherever only shared tags matter. `durationMs` is that of them all. */
export interface Cohort extends Song {
  readonly id: number;
  readonly songs: number;
}

export function concernsSharedTags(condition: Condition): boolean {
  return leavesOf(condition).every((leaf) => leaf.kind === "text" && isShared(leaf.subject));
}

/** A statement for the page of cohorts after a given id, and the parameters that come before that id. */
function narrowestSource(conditions: readonly Condition[]): [sql: string, ...parameters: unknown[]] {
  const texts = conditions.filter(needsText);
  for (const { subject, comparison, foldCase, value } of texts) {
    const list = browseListOf(subject);
    if (list < 0 || comparison !== "equals" || foldCase) continue;
    return [
      `${SELECT} cohort_value JOIN cohort ON id = cohort WHERE list = ? AND value = ? AND cohort > ? ORDER BY cohort`,
      list,
      value,
    ];
  }
  const query = texts.flatMap(({ value }) => trigramQuery(value) ?? []).join(" ");
  if (query === "") return [`${SELECT} cohort WHERE id > ? ORDER BY id`];
  return [
    `${SELECT} cohort_text(?) AS found CROSS JOIN cohort ON id = found.rowid WHERE found.rowid > ? ORDER BY found.rowid`,
    query,
  ];
}

function* candidates(sql: Statements, conditions: readonly Condition[]): Generator<Cohort[]> {
  const [source, ...parameters] = narrowestSource(conditions);
  for (let after: number | undefined = 0; after !== undefined;) {
    const rows: [number, string, number, number][] = sql.rows(`${source} LIMIT ${PAGE_COHORTS}`, ...parameters, after);
    yield rows.map(([id, tags, songs, durationMs]) => ({ uri: "", id, tags, songs, durationMs }));
    after = rows[PAGE_COHORTS - 1]?.[0];
  }
}

/** The cohorts whose shared tags match. */
export function matchingCohorts(sql: Statements, filter: Filter): Batches<Cohort> {
  return matching(candidates(sql, filter.conditions), filter);
}
