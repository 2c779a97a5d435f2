import type { Playable } from "../../api.js";

export const addressOf = (...parts: string[]): string => `#${parts.map(encodeURIComponent).join("/")}`;

export function linkTo({ kind, id, artist }: Playable): string | undefined {
  if (kind === "song" || kind === "station") return undefined;
  return artist === undefined ? addressOf(kind, id) : addressOf(kind, id, artist);
}
