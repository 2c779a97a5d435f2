import { parseCharset } from "../base/charsets.js";
import { decodeText } from "../base/text.js";
import type { Source } from "../storage/source.js";
import { checkPlaylistBytes, type MakeRoom, MAX_PLAYLIST_BYTES } from "./playlist.js";

/** A source that does not tell its size, and goes on past this, is given room for the largest playlist. */
const SHORT_BYTES = 64 * 1024;

/** Reads from the start, or on from `before`, until `most` bytes are there or the source ends. */
export async function readBytes(source: Source, most: number, before?: Buffer): Promise<Buffer> {
  const bytes = Buffer.allocUnsafe(most);
  let length = before?.copy(bytes) ?? 0;
  while (length < most) {
    const view = (await source.view(length)).subarray(0, most - length);
    if (view.length === 0) break;
    bytes.set(view, length);
    length += view.length;
  }
  return bytes.subarray(0, length);
}

export async function readWhole(source: Source, makeRoom: MakeRoom): Promise<Buffer> {
  const { size } = source;
  if (size !== undefined) {
    checkPlaylistBytes(size);
    await makeRoom(size);
    return readBytes(source, size);
  }
  const beginning = await readBytes(source, SHORT_BYTES);
  if (beginning.length < SHORT_BYTES) return beginning;
  await makeRoom("large");
  const bytes = await readBytes(source, MAX_PLAYLIST_BYTES + 1, beginning);
  checkPlaylistBytes(bytes.length);
  return bytes;
}

/** Heeds a legacy encoding that an XML declaration or an #EXTENC line names. Valid UTF-8 is taken as that. */
export function playlistText(bytes: Buffer, charset?: string): string {
  const declaration = /^\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)|^#EXTENC: *([\w-]+)/m.exec(
    bytes.toString("latin1", 0, 200),
  );
  try {
    if (declaration) charset = parseCharset(declaration[1] ?? declaration[2] ?? "");
  } catch {
    // A declaration that makes no sense counts as none.
  }
  return decodeText(bytes, charset);
}
