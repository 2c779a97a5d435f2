import type { SongFile } from "../identify.js";
import { readOggHead } from "../ogg/head.js";
import { findLinks } from "../ogg/links.js";
import type { MetadataCollector } from "./findings.js";
import { noteStreamInfo } from "./flac.js";
import { readVorbisComments } from "./vorbis-comments.js";

/** False for anything but a plain Vorbis, Opus or FLAC stream. */
export async function readOgg({ reader, start }: SongFile, findings: MetadataCollector): Promise<boolean> {
  const head = await readOggHead(reader, start);
  if (!head) return false;
  const { codec, rate, channels, preSkip = 0, streamInfo } = head;
  readVorbisComments(head.comments, findings);
  // MPD decodes Opus to 16 bits, and counts its pre-skip.
  if (streamInfo) noteStreamInfo(streamInfo, findings);
  else findings.format = `${rate}:${codec === "opus" ? 16 : "f"}:${channels}`;
  const links = findings.purpose === "song" && (await findLinks(reader, start, head));
  if (links) findings.setDuration(Math.round(links.reduce((sum, link) => sum + link.seconds * rate, preSkip)), rate);
  return true;
}
