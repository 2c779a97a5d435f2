export class LineTooLong extends Error {}

/** The lines of a stream of text, those of one piece at a time. The last need not end in a line break. */
export async function* lineBatches(pieces: AsyncIterable<string>, longestLine: number): AsyncGenerator<string[]> {
  let unfinished = "";
  for await (const piece of pieces) {
    const lines = piece.split("\n");
    lines[0] = unfinished + (lines[0] ?? "");
    unfinished = lines.pop() ?? "";
    if (lines.length > 0) yield lines;
    if (unfinished.length > longestLine) throw new LineTooLong(`a line is longer than ${longestLine} characters`);
  }
  if (unfinished !== "") yield [unfinished];
}
