import type { MpdServer } from "../../mpd-client/client.js";
import { Content } from "./exchange.js";

const CHUNK_BYTES = 512 * 1024;
const MAX_COVER_BYTES = 16 * 1024 * 1024;

/** Judged by their first bytes and not by what a tag claims, so that no cover can be a page or a script. */
const pictureTypes: readonly (readonly [RegExp, string])[] = [
  [/^ffd8ff/, "image/jpeg"],
  [/^89504e47/, "image/png"],
  [/^47494638/, "image/gif"],
  [/^52494646.{8}57454250/, "image/webp"],
];

export async function coverOfCurrentSong(player: MpdServer): Promise<Content | undefined> {
  const uri = (await player.query(["currentsong"])).fields.get("file");
  if (uri === undefined) return undefined;
  await player.query(["binarylimit", CHUNK_BYTES]).catch(() => {});
  for (const command of ["readpicture", "albumart"]) {
    const bytes = await pictureFrom(player, command, uri).catch(() => Buffer.alloc(0));
    const type = pictureTypes.find(([pattern]) => pattern.test(bytes.toString("hex", 0, 12)))?.[1];
    if (type) return new Content(type, bytes, "no-store");
  }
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
