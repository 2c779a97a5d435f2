/** Makes a recording's path from the values of tags. Empty if there is nothing to name it by. */
export type PathFormat = (valueOf: (name: string) => string | undefined) => string;

type Part = { readonly text: string } | { readonly tag: string } | { readonly optional: Choice };
/** Alternatives ("|"), each of which has terms that must all be there ("&"). */
type Choice = Part[][][];

const MAX_VALUE_BYTES = 120;

/** Reads MPD's notation: %tag%, [an optional part], "|" and "&", and "#" before a character that is meant as it is. */
export function parsePathFormat(text: string): PathFormat {
  if (!/^\[*\//.test(text)) throw new Error("expected an absolute path");
  const tokens = text.match(/#.|%\w+%|[^]/gs) ?? [];
  const choice = parseChoice(tokens, 0);
  return (valueOf) => render(choice, valueOf) ?? "";
}

function parseChoice(tokens: string[], depth: number): Choice {
  let term: Part[] = [];
  let terms = [term];
  const choice = [terms];
  for (let token = tokens.shift(); token !== undefined; token = tokens.shift()) {
    if (token === "]" && depth > 0) return choice;
    if (token === "|") {
      term = [];
      terms = [term];
      choice.push(terms);
    } else if (token === "&") {
      term = [];
      terms.push(term);
    } else if (token === "[") term.push({ optional: parseChoice(tokens, depth + 1) });
    else if (/^%\w+%$/.test(token)) term.push({ tag: token.slice(1, -1).toLowerCase() });
    else term.push({ text: token.slice(-1) });
  }
  if (depth > 0) throw new Error('a "[" has no "]"');
  return choice;
}

/** Undefined if none of the tags is there. */
function render(choice: Choice, valueOf: Parameters<PathFormat>[0]): string | undefined {
  const renderTerm = (term: Part[]): string | undefined => {
    const texts = term.map((part) => {
      if ("text" in part) return part.text;
      return "tag" in part ? asFileName(valueOf(part.tag)) : render(part.optional, valueOf);
    });
    const variables = texts.filter((_, index) => !("text" in (term[index] ?? {})));
    const isThere = variables.length === 0 || variables.some(Boolean);
    return isThere ? texts.join("") : undefined;
  };
  return choice
    .map((terms) => terms.map(renderTerm))
    .find((texts) => !texts.includes(undefined))
    ?.join("");
}

/** A tag comes from a file or a radio station, and must not choose the folder. */
function asFileName(value: string | undefined): string | undefined {
  if (value === undefined) return undefined;
  const cut = Buffer.from(value)
    .toString("utf8", 0, MAX_VALUE_BYTES)
    .replace(/\uFFFD$/, "");
  return cut.replaceAll("/", "_").replace(/^\./, "_");
}
