import { open } from "node:fs/promises";

/** Linux cuts a write short, for a kill or a full disk, only between pages, and this is the smallest page. */
const PAGE_BYTES = 4096;

/** Adds text to a file and syncs it, if the text fits in the file's last page. Otherwise gives false, and adds nothing. */
export async function appendInPlace(path: string, text: string): Promise<boolean> {
  const bytes = Buffer.from(text);
  // A file that may not be written can still be replaced.
  const file = await open(path, "r+").catch(() => undefined);
  if (!file) return false;
  try {
    const { size } = await file.stat();
    if ((size % PAGE_BYTES) + bytes.length > PAGE_BYTES) return false;
    try {
      const { bytesWritten } = await file.write(bytes, 0, bytes.length, size);
      if (bytesWritten < bytes.length) throw new Error("the write was cut short");
      await file.datasync();
      return true;
    } catch {
      // Replacing the file will succeed, or name the cause.
      await file.truncate(size);
      return false;
    }
  } finally {
    await file.close();
  }
}
