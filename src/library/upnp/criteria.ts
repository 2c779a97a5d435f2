import { needsText } from "../filter/condition.js";
import type { Filter } from "../filter/filter.js";

const artists = ["upnp:artist", "dc:creator"];
const propertiesOf = new Map([
  ["Title", ["dc:title"]],
  ["Album", ["upnp:album"]],
  ["Artist", artists],
  ["AlbumArtist", artists],
  ["any", ["dc:title", "upnp:album", "upnp:genre", ...artists]],
]);

/**
 * A search for at least the songs that match; undefined if the server cannot search. Servers differ on case and
 * quoting beyond ASCII, so they are asked only for the longest plain word of each value.
 */
export function criteriaFor(filter: Filter, searchable: readonly string[]): string | undefined {
  const canSearch = (property: string): boolean => searchable.includes("*") || searchable.includes(property);
  if (!canSearch("upnp:class")) return undefined;
  const clauses = filter.conditions.filter(needsText).flatMap(({ subject, value }) => {
    const [word] = (value.match(/[a-z]+/gi) ?? []).sort((a, b) => b.length - a.length);
    const properties = propertiesOf.get(subject);
    if (!word || !properties?.every(canSearch)) return [];
    return `(${properties.map((property) => `${property} contains "${word}"`).join(" or ")})`;
  });
  return ['upnp:class derivedfrom "object.item.audioItem"', ...clauses].join(" and ");
}
