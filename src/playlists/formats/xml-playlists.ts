import { Pacer } from "../../base/concurrency.js";
import { CommandError } from "../../base/errors.js";
import type { XmlElement } from "../../base/xml.js";
import { tagLines, type TagName } from "../../song/tags.js";
import { schemeOf, unescapeUrlPart } from "../../storage/location.js";
import type { AddEntry } from "../playlist.js";

const MAX_FIELDS = 256;
const SLICE_CHARACTERS = 16_384;

/**
 * What lies directly within one element, by lower-case name: "title" for a child's text, "ref@href" for a child's
 * attribute, "@href" for the element's own. The first of each counts.
 */
type Fields = ReadonlyMap<string, string>;

function fieldsOf({ attributes, children }: XmlElement): Fields {
  const fields = new Map<string, string>();
  function note(name: string, value: string): void {
    if (!fields.get(name)) fields.set(name, value.trim());
  }
  for (const { prefixedName, text, ...child } of [{ prefixedName: "", text: "", attributes }, ...children]) {
    for (const [attribute, value] of Object.entries(child.attributes)) note(`${prefixedName}@${attribute}`, value);
    note(prefixedName, text);
  }
  return fields;
}

/** ASX files are known for writing their names in any case. */
async function eachElement(text: string, names: readonly string[], visit: (fields: Fields) => void): Promise<void> {
  const { xmlWalker } = await import("../../base/xml.js");
  const options = { anyCase: true, maxChildren: MAX_FIELDS };
  const parser = xmlWalker(
    (name) => names.includes(name),
    (element) => visit(fieldsOf(element)),
    options,
  );
  const pacer = new Pacer();
  try {
    for (let at = 0; at < text.length; at += SLICE_CHARACTERS) {
      parser.write(text.slice(at, at + SLICE_CHARACTERS));
      if (pacer.due) await pacer.rest();
    }
  } catch (error) {
    throw error instanceof RangeError
      ? new CommandError("playlist-load", error.message.replace("its XML", "Playlist"))
      : error;
  }
  parser.end();
}

/** The tags that fields stand for, in the order of the file. */
function tagsOf(fields: Fields, meanings: Readonly<Record<string, TagName>>): string {
  const named = new Map(Object.entries(meanings));
  return tagLines([...fields].map(([field, value]) => [named.get(field) ?? "", value]));
}

export async function parseXspf(text: string, add: AddEntry): Promise<void> {
  await eachElement(text, ["track"], (fields) => {
    const location = fields.get("location");
    if (!location) return;
    const tags = tagsOf(fields, {
      title: "Title",
      creator: "Artist",
      album: "Album",
      annotation: "Comment",
      tracknum: "Track",
    });
    // A location is a URI even when it is relative.
    add({ uri: schemeOf(location) ? location : unescapeUrlPart(location), tags });
  });
}

/** Further REFs of an ENTRY are stand-ins for the first. An ENTRYREF names another playlist. */
export async function parseAsx(text: string, add: AddEntry): Promise<void> {
  await eachElement(text, ["entry", "entryref"], (fields) => {
    const uri = fields.get("ref@href") ?? fields.get("@href");
    if (uri) add({ uri, tags: tagsOf(fields, { title: "Title", author: "Artist" }) });
  });
}

export async function parseRss(text: string, add: AddEntry): Promise<void> {
  await eachElement(text, ["item"], (fields) => {
    const uri = fields.get("enclosure@url");
    if (uri) add({ uri, tags: tagsOf(fields, { title: "Title", "itunes:author": "Artist" }) });
  });
}
