import type { Source } from "../storage/source.js";
import { checkPlaylistBytes } from "./playlist.js";
import { parseCharset, readingsOf } from "../base/charsets.js";

/** Reads from the start, until at least `enough` bytes are there or the source ends. */
export async function readBytes(source: Source, enough = Infinity): Promise<Buffer> {
  if (enough === Infinity) checkPlaylistBytes(source.size ?? 0);
  const parts: Buffer[] = [];
  let length = 0;
  while (length < enough) {
    const view = await source.view(length);
    if (view.length === 0) break;
    checkPlaylistBytes((length += view.length));
    parts.push(Buffer.from(view));
  }
  return Buffer.concat(parts);
}

/** Heeds a legacy encoding that an XML declaration or an #EXTENC line names. Valid UTF-8 is taken as that. */
export async function playlistText(bytes: Buffer, charset?: string): Promise<string> {
  const declaration = /^\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)|^#EXTENC: *([\w-]+)/m.exec(
    bytes.toString("latin1", 0, 200),
  );
  try {
    if (declaration) charset = parseCharset(declaration[1] ?? declaration[2] ?? "");
  } catch {
    // A declaration that makes no sense counts as none.
  }
  return (await readingsOf(bytes, charset))[0];
}
