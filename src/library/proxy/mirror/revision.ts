import type { LibraryStats } from "../../catalog/catalog.js";

/** Differs between two states of the upstream's database, unless they arose within one second. */
export function revisionOf({ updated, songs, artists, albums, playtimeSeconds }: LibraryStats): string {
  return [updated, songs, artists, albums, playtimeSeconds].join();
}
