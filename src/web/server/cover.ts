import { pictureTypeOf } from "../../artwork/picture-type.js";
import type { MpdServer } from "../../mpd-client/client.js";
import { MpdAck } from "../../mpd-client/errors.js";
import { Content } from "./content.js";

const CHUNK_BYTES = 512 * 1024;
const MAX_COVER_BYTES = 16 * 1024 * 1024;

export async function coverOfCurrentSong(player: MpdServer): Promise<Content | undefined> {
  const uri = (await player.query(["currentsong"])).fields.get("file");
  const bytes =
    uri === undefined ? undefined : await coverOf(player, uri, ["readpicture", "albumart"]).catch(() => undefined);
  const type = bytes && pictureTypeOf(bytes);
  return type ? new Content(type, bytes, "no-store") : undefined;
}

/** The first picture that one of the commands gives. Rejects if there may be one, and the storage is away. */
export async function coverOf(
  player: MpdServer,
  uri: string,
  commands: readonly string[],
): Promise<Buffer | undefined> {
  await player.query(["binarylimit", CHUNK_BYTES]).catch(() => {});
  let outage: Error | undefined;
  for (const command of commands) {
    const bytes = await pictureFrom(player, command, uri).catch((error: Error) => {
      if (!(error instanceof MpdAck) || error.reason === "system" || error.reason === "unknown") outage = error;
      return Buffer.alloc(0);
    });
    if (pictureTypeOf(bytes)) return bytes;
  }
  if (outage) throw outage;
  return undefined;
}

async function pictureFrom(player: MpdServer, command: string, uri: string): Promise<Buffer> {
  const pieces: Uint8Array[] = [];
  for (let offset = 0, size = 1; offset < size;) {
    const reply = await player.query([command, uri, offset]);
    size = Number(reply.fields.get("size"));
    if (!reply.binary?.length || size > MAX_COVER_BYTES) return Buffer.alloc(0);
    pieces.push(reply.binary);
    offset += reply.binary.length;
  }
  return Buffer.concat(pieces);
}
