import type { Source } from "../../storage/source.js";
import { MAX_PICTURE_BYTES, type Picture } from "./findings.js";
import { readMetadata } from "./read-metadata.js";

export type { Picture };

/** The front cover, or else the likeliest picture. Rejects if there is only one that is too large. */
export async function readPicture(source: Source): Promise<Picture | undefined> {
  const { picture, oversizedPictureBytes } = await readMetadata(source, "picture");
  if (picture || !oversizedPictureBytes) return picture;
  throw new Error(`the picture has ${oversizedPictureBytes} bytes, and the limit is ${MAX_PICTURE_BYTES}`);
}
