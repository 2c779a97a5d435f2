import { decodeText } from "../base/text.js";
import type { Storage } from "./storage.js";

/** Keeps the wait short for a song's urgent read that comes during a large cover's. */
const BYTES_A_READ = 256 * 1024;

export async function readSmallFile(storage: Storage, path: string, mostBytes: number): Promise<Uint8Array> {
  const file = await storage.open(path);
  try {
    if (file.size > mostBytes) throw new Error(`the file is larger than ${mostBytes / 1024} KiB`);
    const bytes = new Uint8Array(file.size);
    for (let start = 0; start < bytes.length; start += BYTES_A_READ) {
      const part = bytes.subarray(start, start + BYTES_A_READ);
      const count = await file.read(part, start);
      if (count < part.length) return bytes.subarray(0, start + count);
    }
    return bytes;
  } finally {
    await file.close();
  }
}

/** Reads a text file whole, in whatever encoding it was saved. */
export async function readTextFile(storage: Storage, path: string, mostBytes: number): Promise<string> {
  return decodeText(await readSmallFile(storage, path, mostBytes));
}
