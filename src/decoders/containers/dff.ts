import type { AudioFormat } from "../../audio/format.js";
import type { ByteReader } from "../byte-reader.js";
import type { SongFile } from "../identify.js";
import { chunksOf, dffStyle, type IffChunk } from "./chunks.js";
import { checkedFormat, type FileLayout } from "./layout.js";

export const dffChunks = ({ reader, start }: SongFile): AsyncGenerator<IffChunk> =>
  chunksOf(reader, dffStyle, start + 16);

async function readProperties(reader: ByteReader, { start, size }: IffChunk): Promise<AudioFormat> {
  let rate = 0;
  let channels = 0;
  for await (const property of chunksOf(reader, dffStyle, start + 4, start + size)) {
    if (property.id === "FS  ") rate = (await reader.readExactly(property.start, 4)).readUInt32BE() / 8;
    if (property.id === "CHNL") channels = (await reader.readExactly(property.start, 2)).readUInt16BE();
  }
  return checkedFormat({ rate, sample: "dsd", channels });
}

/** Follows DSDIFF 1.5. Undefined if the sound is compressed with DST. */
export async function dffLayout(file: SongFile): Promise<FileLayout | undefined> {
  let format: AudioFormat | undefined;
  for await (const chunk of dffChunks(file)) {
    if (chunk.id === "DST ") return undefined;
    if (chunk.id === "PROP") format ??= await readProperties(file.reader, chunk);
    if (chunk.id === "DSD " && format) {
      return { format, packing: "dsd", start: chunk.start, frames: Math.floor(chunk.size / format.channels) };
    }
  }
  throw new Error(`the DFF file has no ${format ? "sound" : "format"} chunk`);
}
