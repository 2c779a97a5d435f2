import { pictureTypeOf } from "../../artwork/picture-type.js";
import type { MpdServer } from "../../mpd-client/client.js";
import { MpdAck } from "../../mpd-client/errors.js";

const CHUNK_BYTES = 512 * 1024;
const MAX_COVER_BYTES = 16 * 1024 * 1024;

/** Undefined unless it is a picture. Rejects if there may be one, and the storage is away. */
export async function coverOf(player: MpdServer, uri: string): Promise<Buffer | undefined> {
  await player.query(["binarylimit", CHUNK_BYTES]).catch(() => {});
  try {
    const bytes = await albumArtOf(player, uri);
    return bytes && pictureTypeOf(bytes) ? bytes : undefined;
  } catch (error) {
    const isOutage = !(error instanceof MpdAck) || error.reason === "system" || error.reason === "unknown";
    if (isOutage) throw error;
    return undefined;
  }
}

async function albumArtOf(player: MpdServer, uri: string): Promise<Buffer | undefined> {
  const pieces: Uint8Array[] = [];
  let offset = 0;
  let size: number;
  do {
    const reply = await player.query(["albumart", uri, offset]);
    size = Number(reply.fields.get("size"));
    if (!reply.binary?.length || size > MAX_COVER_BYTES) return undefined;
    pieces.push(reply.binary);
    offset += reply.binary.length;
  } while (offset < size);
  return Buffer.concat(pieces);
}
