import { loadLibrary } from "./load-library.js";

/** The candidate that `word` is most likely a misspelling of, if any is within `maxEdits`. A swap is one edit. */
export function closestTo(
  word: string,
  candidates: Iterable<string>,
  maxEdits = word.length > 5 ? 2 : 1,
): string | undefined {
  let closest: string | undefined;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) > maxEdits) continue;
    const edits = loadLibrary("edit-distance").damerauLevenshtein(word, candidate).steps;
    if (edits > maxEdits) continue;
    closest = candidate;
    maxEdits = edits - 1;
  }
  return closest;
}

/** The end of a message that offers a correction, or nothing. */
export function didYouMean(suggestion: string | undefined): string {
  return suggestion === undefined ? "" : `; did you mean "${suggestion}"?`;
}
