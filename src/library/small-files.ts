import { decodeText } from "../base/text.js";
import type { Storage } from "../storage/storage.js";

export async function readSmallFile(storage: Storage, path: string, mostBytes: number): Promise<Uint8Array> {
  const file = await storage.open(path);
  try {
    if (file.size > mostBytes) throw new Error(`the file is larger than ${mostBytes / 1024} KiB`);
    const bytes = new Uint8Array(file.size);
    return bytes.subarray(0, await file.read(bytes, 0));
  } finally {
    await file.close();
  }
}

/** Reads a text file whole, in whatever encoding it was saved. */
export async function readTextFile(storage: Storage, path: string, mostBytes: number): Promise<string> {
  return decodeText(await readSmallFile(storage, path, mostBytes));
}
