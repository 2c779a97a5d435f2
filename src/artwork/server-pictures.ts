import { CommandError } from "../base/errors.js";
import { MAX_PICTURE_BYTES, type Picture } from "../decoders/metadata/findings.js";
import type { UpstreamServer } from "../library/library.js";

/** Fetches a whole picture from the server. Undefined if it has none, or is too old to know the command. */
export async function serverPicture(
  server: UpstreamServer,
  command: "albumart" | "readpicture",
  uri: string,
): Promise<Picture | undefined> {
  const first = await server.query([command, uri, 0]).catch((error) => {
    if (error instanceof CommandError && ["missing", "unknown"].includes(error.reason)) return undefined;
    throw error;
  });
  const fields = new Map(first?.pairs);
  const size = Number(fields.get("size"));
  if (!(size > 0 && size <= MAX_PICTURE_BYTES)) return undefined;

  const data = new Uint8Array(size);
  for (let offset = 0; offset < size;) {
    const chunk = (offset === 0 ? first : await server.query([command, uri, offset]))?.binary;
    if (!chunk?.length || offset + chunk.length > size)
      throw new CommandError("system", "The picture changed on the server");
    data.set(chunk, offset);
    offset += chunk.length;
  }
  return { mimeType: fields.get("type"), data };
}
