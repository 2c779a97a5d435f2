// Ratings, favourites and all other stickers, of every type.
import { quoted } from "../../../mpd-client/replies.js";
import type { Transfer } from "../../../mpd-client/transfer.js";
import type { Sticker } from "../../../stickers/store.js";
import { counted, inPieces, isLine, isListOf, type Part } from "./part.js";

/** What a line of the protocol has room for, beside the command's name. */
const BYTES_A_COMMAND = 8177;
const STICKERS_A_COMMAND = 60;

interface StickerRecord {
  /** They were the server's. */
  readonly isShared: boolean;
  readonly stickers: readonly Sticker[];
}

async function* exported(transfer: Transfer, place: "own" | "shared"): AsyncGenerator<Sticker[]> {
  const fields = { type: "", uri: "", name: "" };
  for await (const pairs of transfer.read(["stickerexport", place])) {
    const batch: Sticker[] = [];
    for (const [field, value] of pairs) {
      if (field === "value") batch.push([fields.type, fields.uri, fields.name, value]);
      else if (field === "type" || field === "uri" || field === "name") fields[field] = value;
    }
    yield batch;
  }
}

/** Gives how many were too long to send. */
async function send(transfer: Transfer, stickers: readonly Sticker[]): Promise<number> {
  let words: string[] = [];
  let bytes = 0;
  let tooLong = 0;
  for (const sticker of stickers) {
    const size = Buffer.byteLength(` ${sticker.map(quoted).join(" ")}`);
    if (size > BYTES_A_COMMAND) {
      tooLong++;
      continue;
    }
    if (bytes + size > BYTES_A_COMMAND || words.length === STICKERS_A_COMMAND * sticker.length) {
      await transfer.run(["stickerimport", ...words]);
      words = [];
      bytes = 0;
    }
    words.push(...sticker);
    bytes += size;
  }
  if (words.length > 0) await transfer.run(["stickerimport", ...words]);
  return tooLong;
}

function isSticker(value: unknown): boolean {
  return Array.isArray(value) && value.length === 4 && value.every(isLine) && value[2] !== "";
}

export const stickers: Part<StickerRecord> = {
  kind: "stickers",
  title: "Favourites and ratings",
  async *save({ transfer }) {
    for (const place of ["own", "shared"] as const) {
      for await (const piece of inPieces(exported(transfer, place))) {
        yield { isShared: place === "shared", stickers: piece };
      }
    }
  },
  isValid: (record) => typeof record.isShared === "boolean" && isListOf(record.stickers, isSticker),

  /** The server has the newest of what is shared, so a favourite that it lacks was most likely removed on purpose. */
  async restore(records, { context, transfer, putsBack }) {
    const leavesShared = context.settings.stickers.onServer && !putsBack;
    let sent = 0;
    let left = 0;
    let tooLong = 0;
    for await (const record of records) {
      if (record.isShared && leavesShared) {
        left += record.stickers.length;
      } else {
        tooLong += await send(transfer, record.stickers);
        sent += record.stickers.length;
      }
    }
    // With no sticker, it writes those that wait.
    await transfer.run(["stickerimport"]);

    const sentences = [
      sent > 0 && `${counted(sent - tooLong, "rating")}.`,
      tooLong > 0 && `Left out, as longer than 8 KB: ${tooLong}.`,
      left > 0 && `Shared ones stay as they are on the server, so that no removed one comes back.`,
    ];
    return {
      result: tooLong > 0 ? "warning" : "ok",
      detail: sentences.filter(Boolean).join(" "),
      canPutBack: left > 0,
    };
  },
};
