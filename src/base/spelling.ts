/** The candidate that `word` is most likely a misspelling of, if any is within `maxEdits`. */
export function closestTo(
  word: string,
  candidates: Iterable<string>,
  maxEdits = word.length > 5 ? 2 : 1,
): string | undefined {
  let closest: string | undefined;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) > maxEdits) continue;
    const edits = editsBetween(word, candidate);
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

/** Insertions, deletions, replacements and swaps of neighbours. */
function editsBetween(from: string, to: string): number {
  const width = to.length + 1;
  const table = new Uint16Array((from.length + 1) * width);
  const at = (row: number, column: number): number => table[row * width + column] ?? 0;
  for (let row = 0; row <= from.length; row++) {
    for (let column = 0; column <= to.length; column++) {
      let edits = row + column;
      if (row > 0 && column > 0) {
        const replacing = at(row - 1, column - 1) + Number(from[row - 1] !== to[column - 1]);
        edits = Math.min(replacing, at(row - 1, column) + 1, at(row, column - 1) + 1);
      }
      if (row > 1 && column > 1 && from[row - 1] === to[column - 2] && from[row - 2] === to[column - 1]) {
        edits = Math.min(edits, at(row - 2, column - 2) + 1);
      }
      table[row * width + column] = edits;
    }
  }
  return at(from.length, to.length);
}
