import type { Decoder } from "../decoder.js";
import type { SongFile } from "../identify.js";
import { OggChain } from "./chain.js";
import { readOggHead } from "./head.js";
import { findLinks } from "./links.js";

export async function openOgg(file: SongFile): Promise<Decoder> {
  const head = await readOggHead(file.reader, file.start);
  if (!head) return (await import("../ffmpeg/open.js")).openWithFfmpeg(file);
  return OggChain.open(file, head, await findLinks(file.reader, file.start, head));
}
