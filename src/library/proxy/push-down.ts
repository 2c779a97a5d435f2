// Decides how much of a filter the upstream can be trusted with. The rest is matched here.
import type { TagName } from "../../song/tags.js";
import { type Condition, type TextCondition, leavesOf, needsText } from "../filter/condition.js";
import type { Filter } from "../filter/filter.js";
import { fold, foldLoosely, isAscii } from "../filter/fold.js";
import { expressionOf } from "../filter/print.js";
import { EVERY_SONG } from "./pages.js";

/** An old MPD hangs up on a line of 4 kB. */
const MOST_EXPRESSION_BYTES = 3000;

/** What 0.21 already knew, with the fallbacks of today. */
const ancientTags: ReadonlySet<string> = new Set<TagName | "any" | "file">([
  "Artist",
  "Album",
  "AlbumArtist",
  "Title",
  "Track",
  "Name",
  "Genre",
  "Date",
  "OriginalDate",
  "Composer",
  "Performer",
  "Comment",
  "Disc",
  "MUSICBRAINZ_ARTISTID",
  "MUSICBRAINZ_ALBUMID",
  "MUSICBRAINZ_ALBUMARTISTID",
  "MUSICBRAINZ_TRACKID",
  "MUSICBRAINZ_RELEASETRACKID",
  "MUSICBRAINZ_WORKID",
  "any",
  "file",
]);

export interface PushDown {
  readonly command: "find" | "search";
  readonly expression: string;
  /** Whether the upstream will give exactly the songs that match. If not, it gives more. */
  readonly exact: boolean;
}

/** `current` tells an upstream of 0.24 or later. */
export function knowsTag(tag: string, current: boolean): boolean {
  return current ? tag !== "DiscSubtitle" : ancientTags.has(tag);
}

function agreesOn(leaf: Condition, foldCase: boolean, current: boolean): boolean {
  switch (leaf.kind) {
    case "text":
      // A costly regular expression would stall the server for every room.
      if (
        leaf.comparison === "regex" ||
        leaf.foldCase !== foldCase ||
        leaf.ignoresAccents ||
        !knowsTag(leaf.subject, current)
      )
        return false;
      return (
        current || (!foldCase && knowsTag(leaf.subject, false) && leaf.comparison === "equals" && leaf.value !== "")
      );
    case "since":
      return (current || leaf.stamp === "modified") && leaf.seconds >= 0 && leaf.seconds < 2 ** 31;
    case "base":
      return current || leaf.uri !== "";
    default:
      return current;
  }
}

/** Before 0.24, MPD folded nothing but case. It is asked for what it finds and for all that is not plain ASCII. */
function widened(condition: TextCondition): Condition {
  const beyondAscii: Condition = { ...condition, comparison: "regex", value: "[^ -~]" };
  const value = (condition.ignoresAccents ? foldLoosely : fold)(condition.value);
  if (!isAscii(value)) return beyondAscii;
  const either = [{ ...condition, comparison: "contains", value } as const, beyondAscii];
  return {
    kind: "not",
    condition: { kind: "and", conditions: either.map((one) => ({ kind: "not", condition: one })) },
  };
}

export function pushDown(filter: Filter, current: boolean): PushDown {
  const conditions = filter.conditions.filter((condition) => condition.kind !== "base" || condition.uri !== "");
  const agreed = (foldCase: boolean): Condition[] =>
    conditions.filter((condition) => leavesOf(condition).every((leaf) => agreesOn(leaf, foldCase, current)));
  const asFind = agreed(false);
  const asSearch = agreed(true);
  const exactly = asSearch.length > asFind.length ? asSearch : asFind;
  const texts = conditions.filter(needsText).filter(({ subject }) => knowsTag(subject, false));
  const loosely = current || exactly.some(needsText) ? [] : texts.map(widened);

  let room = MOST_EXPRESSION_BYTES;
  const wanted = loosely.length > 0 ? [...asSearch, ...loosely] : exactly;
  const sent = wanted.filter((condition) => {
    room -= Buffer.byteLength(JSON.stringify(expressionOf(condition)));
    return room >= 0;
  });
  return {
    command: exactly === asSearch || loosely.length > 0 ? "search" : "find",
    expression: sent.length === 0 ? EVERY_SONG : expressionOf({ kind: "and", conditions: sent }),
    exact: exactly.length === conditions.length && room >= 0,
  };
}
