import { loadAddon } from "./load.js";

/** A JPEG whose longer edge is at most `edge` pixels. Undefined unless the picture is a sound JPEG or PNG. */
export function makeThumbnail(picture: Uint8Array, edge: number): Promise<Buffer | undefined> {
  return loadAddon<{ make: typeof makeThumbnail }>("thumbnail").make(picture, edge);
}
