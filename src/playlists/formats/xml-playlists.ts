import { type TagName, tagLines } from "../../library/tags.js";
import { schemeOf, unescapeUrlPart } from "../../storage/location.js";
import type { AddEntry } from "../playlist.js";
import { type Fields, eachElement } from "./xml.js";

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
