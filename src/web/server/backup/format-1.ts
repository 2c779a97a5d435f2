// The first format was one JSON object, with the settings and the player's own playlists and sticker file.
import type { Choices } from "../../../preferences/schema.js";
import { inPieces } from "./part.js";

type Fields = Readonly<Record<string, unknown>>;

/** What should be a list and is not becomes one bad item, which the check of its record refuses. */
const listIn = (value: unknown): unknown[] => (Array.isArray(value) ? value : [null]);

export async function* recordsOfFormat1(backup: Fields): AsyncGenerator<Fields & { kind: string }> {
  const { share_user: user, share_ratings: sharesRatings } = Object(backup.settings) as Choices;
  yield { kind: "settings", values: backup.settings, passwords: user ? ["share_password"] : [] };

  for (const playlist of listIn(backup.playlists)) {
    const { name, entries } = Object(playlist) as Fields;
    yield { kind: "playlist", head: { name, isShared: false } };
    for await (const piece of inPieces([listIn(entries)])) yield { kind: "playlist", entries: piece };
  }

  // With shared ratings, the songs' stickers in the file were those from before the sharing, which the server has had.
  const wasShared = (sticker: unknown): boolean => sharesRatings === "yes" && listIn(sticker)[0] === "song";
  for (const isShared of [false, true]) {
    const stickers = listIn(backup.stickers).filter((sticker) => wasShared(sticker) === isShared);
    for await (const piece of inPieces([stickers])) yield { kind: "stickers", isShared, stickers: piece };
  }
}
