import { tagValues } from "../../song/tags.js";
import { type Row, URI, songOf } from "../index/rows.js";

const collator = new Intl.Collator("en");

export function byName(a: string, b: string): number {
  return a === b ? 0 : collator.compare(a, b) || (a < b ? -1 : 1);
}

/** MPD's order within a directory: by album, disc, track and name. */
export function inAlbumOrder(rows: readonly Row[]): Row[] {
  const keyed = rows.map((row) => {
    const { tags } = songOf(row);
    const number = (tag: "Disc" | "Track"): number => Math.max(0, parseInt(tagValues(tags, tag)[0] ?? "", 10) || 0);
    return { row, album: tagValues(tags, "Album")[0] ?? "", disc: number("Disc"), track: number("Track") };
  });
  keyed.sort(
    (a, b) => byName(a.album, b.album) || a.disc - b.disc || a.track - b.track || byName(a.row[URI], b.row[URI]),
  );
  return keyed.map(({ row }) => row);
}
