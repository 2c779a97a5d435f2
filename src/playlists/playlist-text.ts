import { isUtf8 } from "node:buffer";
import { decodeText } from "../base/text.js";
import type { Source } from "../storage/source.js";
import { checkPlaylistBytes } from "./playlist.js";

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
export function playlistText(bytes: Buffer): string {
  const declaration = /^\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)|^#EXTENC: *([\w-]+)/m.exec(
    bytes.toString("latin1", 0, 200),
  );
  const encoding = declaration?.[1] ?? declaration?.[2];
  if (encoding === undefined || isUtf8(bytes)) return decodeText(bytes);
  try {
    const decoder = new TextDecoder(encoding);
    return /^(utf|windows-1252)/.test(decoder.encoding) ? decodeText(bytes) : decoder.decode(bytes);
  } catch {
    return decodeText(bytes);
  }
}
