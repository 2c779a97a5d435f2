/** The 32-bit FNV-1a hash, in hexadecimal. It tells texts apart and keeps no secret; node:crypto is too heavy to load for that. */
export function shortHash(text: string): string {
  const hash = Buffer.from(text).reduce((sum, byte) => Math.imul(sum ^ byte, 0x01000193), 0x811c9dc5) >>> 0;
  return hash.toString(16).padStart(8, "0");
}
