import { basename } from "node:path";
import { flacBlocks, flacBlockTypes, parseStreamInfo, STREAM_INFO_BYTES, type StreamInfo } from "../containers/flac.js";
import type { SongFile } from "../identify.js";
import { MAX_TEXT_BYTES, type MetadataCollector } from "./findings.js";
import { cueSheetText } from "./flac-cue-sheet.js";
import { readPictureBlock, readVorbisComments } from "./vorbis-comments.js";

export function noteStreamInfo({ format, bits, frames }: StreamInfo, findings: MetadataCollector): void {
  findings.format = `${format.rate}:${bits === 8 ? 8 : format.sample}:${format.channels}`;
  findings.setDuration(frames, format.rate);
}

export async function readFlac(file: SongFile, findings: MetadataCollector): Promise<true> {
  const { reader } = file;
  let rate = 0;
  let cueSheet: string | undefined;
  for await (const { type, start, size } of flacBlocks(file)) {
    if (type === flacBlockTypes.streamInfo) {
      const info = parseStreamInfo(await reader.readExactly(start, STREAM_INFO_BYTES));
      noteStreamInfo(info, findings);
      rate = info.format.rate;
    } else if (type === flacBlockTypes.comments) {
      readVorbisComments(await reader.read(start, size), findings);
    } else if (type === flacBlockTypes.picture && findings.wantsPicture(size)) {
      readPictureBlock(await reader.read(start, size), findings);
    } else if (type === flacBlockTypes.cueSheet && size <= MAX_TEXT_BYTES) {
      cueSheet ??= cueSheetText(await reader.read(start, size), rate, basename(reader.source.name));
    }
  }
  // A CUESHEET comment wins, since only it has titles.
  findings.cueSheet ??= cueSheet;
  return true;
}
