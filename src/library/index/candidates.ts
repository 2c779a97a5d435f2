// Narrows down the songs that a filter has to look at. It may give too many, but never too few.
import { Pacer } from "../../base/concurrency.js";
import type { Song } from "../../song/song.js";
import type { Batches } from "../catalog/catalog.js";
import { needsText, type TextCondition } from "../filter/condition.js";
import { Filter } from "../filter/filter.js";
import { fold, foldLoosely, isAscii } from "../filter/fold.js";
import { concernsSharedTags, matchingCohorts } from "./cohorts.js";
import { ID, SONG, songOf, type StoredRow } from "./rows.js";
import { isShared, trigramQuery } from "./tag-classes.js";
import { type IdRange, PAGE_ROWS, SELECT_PAGE, type Tree } from "./tree.js";

/** Past this many ids, a scan is about as quick, and needs no memory. */
const MOST_IDS = 100_000;
/** So few songs that a second index is not worth asking. */
const FEW_IDS = 1000;
const PAGE_IDS = 4096;

export async function* candidateSongs(tree: Tree, filter: Filter, span: IdRange): Batches<Song> {
  const ids = await candidateIds(tree, filter, span);
  if (!ids) return yield* scan(tree, filter, span);
  const inOrder = Float64Array.from(new Set(ids.filter((id) => id > span.after && id <= span.last))).sort();
  for (let at = 0; at < inOrder.length; at += PAGE_ROWS) {
    const list = `[${inOrder.subarray(at, at + PAGE_ROWS).join()}]`;
    const statement = `${SELECT_PAGE} WHERE id IN (SELECT value FROM json_each(?)) AND kind = ${SONG} ORDER BY id`;
    for (const rows of tree.completed(tree.sql.rows<StoredRow>(statement, list))) yield rows.map(songOf);
  }
}

async function candidateIds(tree: Tree, filter: Filter, span: IdRange): Promise<number[] | undefined> {
  const texts = filter.conditions.filter(needsText);
  const file = texts.find(
    ({ subject, comparison, foldCase }) => subject === "file" && comparison === "equals" && !foldCase,
  );
  if (file) return [tree.songRow(file.value)?.[ID] ?? 0];
  if (filter.base !== "") {
    const [firstPart] = tree.parts(span, PAGE_ROWS);
    if (firstPart?.last === span.last) return undefined;
  }

  const shared = filter.conditions.filter(concernsSharedTags);
  const byCohort = shared.length > 0 ? await idsInCohorts(tree, new Filter(shared)) : undefined;
  const [longest] = texts
    .filter(({ subject }) => subject !== "file" && !isShared(subject))
    .sort((a, b) => b.value.length - a.value.length);
  if (!longest || (byCohort && byCohort.length <= FEW_IDS)) return byCohort;
  const byText = await idsWithText(tree, longest);
  return byText && byText.length < (byCohort?.length ?? Infinity) ? byText : byCohort;
}

async function idsInCohorts({ sql }: Tree, filter: Filter): Promise<number[] | undefined> {
  const ids: number[] = [];
  for await (const cohorts of matchingCohorts(sql, filter)) {
    if (cohorts.reduce((sum, { songs }) => sum + songs, ids.length) > MOST_IDS) return undefined;
    const list = JSON.stringify(cohorts.map(({ id }) => id));
    for (const id of sql.values<number>(
      "SELECT id FROM entry WHERE cohort IN (SELECT value FROM json_each(?))",
      list,
    )) {
      ids.push(id);
    }
  }
  return ids;
}

async function idsWithText(tree: Tree, condition: TextCondition): Promise<number[] | undefined> {
  const query = trigramQuery(condition.value);
  if (query === undefined) return undefined;
  const ids = condition.subject === "any" ? await idsInCohorts(tree, new Filter([condition])) : [];
  const pacer = new Pacer();
  for (let after: number | undefined = 0; ids && after !== undefined;) {
    const page: number[] = tree.sql.values(
      `SELECT rowid FROM song_text(?) WHERE rowid > ? ORDER BY rowid LIMIT ${PAGE_IDS}`,
      query,
      after,
    );
    if (ids.push(...page) > MOST_IDS) return undefined;
    after = page[PAGE_IDS - 1];
    if (pacer.due) await pacer.rest();
  }
  return ids;
}

/** A test that SQLite can make on a row, which is much cheaper than handing the row over. */
function sieveFor({ conditions }: Filter): [clause: string, parameter: unknown] {
  const [text] = conditions.filter(needsText).sort((a, b) => b.value.length - a.value.length);
  if (text) {
    const column = text.subject === "file" ? "uri" : "tags";
    if (!text.foldCase) {
      const isWholeLine = column === "tags" && text.comparison === "equals";
      return [`instr(${column}, ?)`, isWholeLine ? `: ${text.value}\n` : text.value];
    }
    // SQLite folds only ASCII, so it lets all other rows through.
    const folded = (text.ignoresAccents ? foldLoosely : fold)(text.value);
    const pattern = isAscii(folded) ? `%${folded.replace(/[%_\\]/g, "\\$&")}%` : null;
    return [`(${column} LIKE ? ESCAPE '\\' OR octet_length(${column}) > length(${column}))`, pattern];
  }
  const since = conditions.find((condition) => condition.kind === "since");
  return since ? [`coalesce(${since.stamp}, modified) >= ?`, since.seconds] : ["?", 1];
}

function* scan(tree: Tree, filter: Filter, span: IdRange): Generator<Song[], void, undefined> {
  const [clause, parameter] = sieveFor(filter);
  const statement = `${SELECT_PAGE} WHERE id > ? AND id <= ? AND kind = ${SONG} AND ${clause} ORDER BY id`;
  for (const { after, last } of tree.parts(span, 2 * PAGE_ROWS)) {
    for (const rows of tree.completed(tree.sql.rows<StoredRow>(statement, after, last, parameter)))
      yield rows.map(songOf);
  }
}
