const GIGABYTE = 2 ** 30;
/** No limit is meant to be fewer bytes than this: hardly a song would fit. */
const LEAST_MEANT_BYTES = 2 ** 20;

/**
 * The room for kept music in bytes, from a text such as "500 MB" or "20G", in powers of 1024 as in MPD's sizes. A bare
 * 20 is gigabytes. Zero gives undefined, as if no limit were set.
 */
export function parseKeepLimit(text: string): number | undefined {
  const [, amount, unit = ""] =
    /^(\d+,\d{0,2}|(?:\d+\.?\d*|\.\d+)(?:e-\d+)?) *([kmgt]i?b?|b)?$/i.exec(text.trim()) ?? [];
  if (amount === undefined) throw new Error('expected a size such as "500 MB" or "20 GB"');
  const prefix = unit.charAt(0).toLowerCase();
  const bytes = Number(amount.replace(",", ".")) * 1024 ** ("kmgt".split("").indexOf(prefix) + 1);
  if (bytes >= LEAST_MEANT_BYTES) return Math.floor(bytes);
  if (prefix === "") return Math.floor(bytes * GIGABYTE) || undefined;
  // Backups exist in which a bare 20 was taken for bytes, and written as "1.863e-8 GB".
  if (prefix === "g") return Math.round(bytes) * GIGABYTE || undefined;
  return Math.floor(bytes) || undefined;
}

/** A limit that was typed in gigabytes comes back as it was typed. */
export function describeKeepLimit(bytes: number | undefined): string {
  return bytes === undefined ? "" : `${Number((bytes / GIGABYTE).toFixed(6))} GB`;
}
