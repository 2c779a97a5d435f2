import { createCipheriv } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parseConfig } from "#src/config/config.js";
import { readStorageSettings } from "#src/storage/settings.js";
import { MusicFiles } from "#src/storage/music-files.js";
import { parseLocation } from "#src/storage/location.js";
import { defer } from "../rig/scope.js";

/** Bytes without a pattern, the same for the same seed. */
export const noise = (length, seed = 0) =>
  createCipheriv("aes-128-ctr", Buffer.alloc(16, seed), Buffer.alloc(16)).update(Buffer.alloc(length));

export function writeFiles(folder, files) {
  for (const [path, bytes] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), bytes);
  }
  return folder;
}

/** Copies what a source lends from `start`, up to `end` or its own end. */
export async function bytesOf(source, start = 0, end = Infinity) {
  const parts = [];
  for (let position = start; position < end; position += parts.at(-1).length) {
    const view = await source.view(position);
    if (view.length === 0) break;
    parts.push(Buffer.from(view.subarray(0, Math.min(view.length, end - position))));
  }
  return Buffer.concat(parts);
}

export function musicFilesAt(scope, location, config = "") {
  const files = new MusicFiles({
    ...readStorageSettings(parseConfig(config)),
    musicDirectory: location && parseLocation(location),
  });
  defer(scope, () => files.stop());
  return files;
}
