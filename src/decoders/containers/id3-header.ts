export const ID3_HEADER_BYTES = 10;
const HAS_FOOTER = 0x10;

/** A number of four bytes, of which each holds seven bits. */
export function syncSafe(bytes: Uint8Array, offset: number): number {
  return bytes.subarray(offset, offset + 4).reduce((value, byte) => (value << 7) | (byte & 0x7f), 0);
}

/** The whole size of the ID3v2 tag that begins with `header`. */
export function id3v2Bytes(header: Uint8Array): number {
  return syncSafe(header, 6) + ID3_HEADER_BYTES * ((header[5] ?? 0) & HAS_FOOTER ? 2 : 1);
}
