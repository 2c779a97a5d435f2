import { closeSync, openSync, readSync } from "node:fs";

/** Text that nobody can guess. Loading node:crypto for it would cost every daemon a megabyte. */
export function randomHex(byteCount: number): string {
  const bytes = Buffer.alloc(byteCount);
  const descriptor = openSync("/dev/urandom", "r");
  readSync(descriptor, bytes);
  closeSync(descriptor);
  return bytes.toString("hex");
}
