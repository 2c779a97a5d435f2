import { Refusal } from "../../base/errors.js";
import { Pacer } from "../../base/pacer.js";

const MAX_DEPTH = 64;
const MAX_FIELDS = 256;
const SLICE_CHARACTERS = 16_384;

/**
 * What lies directly within one element, by lower-case name: "title" for a child's text, "ref@href" for a child's
 * attribute, "@href" for the element's own. The first of each counts.
 */
export type Fields = ReadonlyMap<string, string>;

/** Visits each element with one of these names. It forgives what ASX files are known for: any case, and a bare "&". */
export async function eachElement(
  text: string,
  names: readonly string[],
  visit: (fields: Fields) => void,
): Promise<void> {
  const { Parser } = await import("htmlparser2");
  let depth = 0;
  let element: { readonly depth: number; readonly fields: Map<string, string> } | undefined;
  let childText = "";

  const note = (name: string, value: string): void => {
    if (element && element.fields.size < MAX_FIELDS && !element.fields.get(name))
      element.fields.set(name, value.trim());
  };
  const handler = {
    onopentag(name: string, attributes: Record<string, string>): void {
      if (++depth > MAX_DEPTH) throw new Refusal("playlist-load", `Playlist is nested more than ${MAX_DEPTH} deep`);
      if (!element && names.includes(name)) element = { depth, fields: new Map() };
      if (!element || depth > element.depth + 1) return;
      childText = "";
      const owner = depth === element.depth ? "" : name;
      for (const [attribute, value] of Object.entries(attributes)) note(`${owner}@${attribute}`, value);
    },
    ontext(part: string): void {
      if (element && depth > element.depth) childText += part;
    },
    onclosetag(name: string): void {
      if (element?.depth === depth - 1) note(name, childText);
      if (element?.depth === depth) {
        visit(element.fields);
        element = undefined;
      }
      depth--;
    },
  };

  const parser = new Parser(handler, { xmlMode: true, lowerCaseTags: true, lowerCaseAttributeNames: true });
  const pacer = new Pacer();
  for (let at = 0; at < text.length; at += SLICE_CHARACTERS) {
    parser.write(text.slice(at, at + SLICE_CHARACTERS));
    if (pacer.due) await pacer.rest();
  }
  parser.end();
}
