import { mkdir, open, realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";

export type FileContent = string | Uint8Array | Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

/**
 * Replaces a file so that a power cut leaves the old content or the new, never a part. It makes missing folders, and
 * keeps the file's mode and a symbolic link to it. Calls for one path must not overlap.
 */
export async function replaceFile(path: string, content: FileContent, newFileMode = 0o666): Promise<void> {
  const target = await realpath(path).catch(() => path);
  const folder = dirname(target);
  // A fixed name, so that the next write clears away what a power cut left. Cut short to stay within NAME_MAX.
  const draft = join(folder, `.${basename(target).slice(0, 60)}.draft`);
  const previous = await stat(target).catch(() => undefined);
  await mkdir(folder, { recursive: true });
  await rm(draft, { force: true });
  const file = await open(draft, "wx", newFileMode);
  try {
    if (previous) await file.chmod(previous.mode).catch(() => {}); // FAT has no modes.
    await writeFile(file, content);
    await file.sync();
    await rename(draft, target);
  } catch (error) {
    await rm(draft, { force: true });
    throw error;
  } finally {
    await file.close();
  }
  await syncFolder(folder);
}

/** Makes a rename or removal in a folder outlast a power cut. */
export async function syncFolder(path: string): Promise<void> {
  const folder = await open(path, "r");
  await folder.sync().catch(() => {}); // Some network file systems cannot, and need not.
  await folder.close();
}

/** Moves a damaged file to a free name beside it, and gives that name. */
export async function setAside(path: string): Promise<string> {
  for (let attempt = 1; ; attempt++) {
    const aside = `${path}.damaged${attempt > 1 ? `-${attempt}` : ""}`;
    if (await stat(aside).catch(() => undefined)) continue;
    await rename(path, aside);
    return aside;
  }
}
