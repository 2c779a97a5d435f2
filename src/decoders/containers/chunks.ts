import type { ByteReader } from "../byte-reader.js";

export interface IffChunk {
  readonly id: string;
  /** Of its content. Whoever knows better may correct `size` before asking for the next chunk. */
  readonly start: number;
  size: number;
}

export interface ChunkStyle {
  readonly headerBytes: number;
  readonly sizeOf: (header: Buffer) => number;
}

export const riffStyle: ChunkStyle = { headerBytes: 8, sizeOf: (header) => header.readUInt32LE(4) };
export const aiffStyle: ChunkStyle = { headerBytes: 8, sizeOf: (header) => header.readUInt32BE(4) };
export const dffStyle: ChunkStyle = { headerBytes: 12, sizeOf: (header) => Number(header.readBigUInt64BE(4)) };

export const MAX_CHUNKS = 4096;

/** The chunks of an IFF file between two positions, up to the first that is not one. */
export async function* chunksOf(
  reader: ByteReader,
  style: ChunkStyle,
  from: number,
  to = Infinity,
): AsyncGenerator<IffChunk> {
  for (let position = from, count = 0; position < to && count < MAX_CHUNKS; count++) {
    const header = await reader.read(position, style.headerBytes);
    const id = header.toString("latin1", 0, 4);
    if (header.length < style.headerBytes || !/^[ -~]{4}$/.test(id)) return;
    const chunk = { id, start: position + style.headerBytes, size: style.sizeOf(header) };
    yield chunk;
    position = chunk.start + chunk.size + (chunk.size % 2);
  }
}
