import { storedBytes } from "../../native/unpack.js";
import type { Source } from "../../storage/source.js";
import { checkedFormat, type FileLayout } from "./layout.js";

/** Samples with no header, which a MIME type describes: RFC 2586, RFC 3190, and MPD's own for floating point. */
const encodings = {
  "audio/l16": ["be16", "16"],
  "audio/l24": ["be24", "24"],
  "audio/x-mpd-float": ["le32", "f"],
} as const;

export function rawPcmLayout({ mimeType = "", size }: Source): FileLayout | undefined {
  const type = mimeType.replace(/\s*;.*/s, "").toLowerCase();
  if (!Object.hasOwn(encodings, type)) return undefined;
  const [packing, sample] = encodings[type as keyof typeof encodings];
  const parameter = (name: string): string | undefined => new RegExp(`;\\s*${name}="?(\\d+)`, "i").exec(mimeType)?.[1];
  if (!parameter("rate")) throw new Error(`the stream's type, ${type}, names no rate`);
  const format = checkedFormat({
    rate: Number(parameter("rate")),
    sample,
    channels: Number(parameter("channels") ?? 1),
  });
  return { format, packing, start: 0, frames: size && Math.floor(size / (storedBytes[packing] * format.channels)) };
}
