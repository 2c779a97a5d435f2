// Commands of our own that move all stickers out of a player and into one, as a backup does.
import { CommandError } from "../base/errors.js";
import { editKinds } from "../protocol/edit-lock.js";
import { line } from "../protocol/reply.js";
import type { Stickers } from "../stickers/stickers.js";
import type { Sticker } from "../stickers/store.js";
import { oneOf, text } from "./arguments.js";
import { command, type Commands, type Needs, optional, rest, withoutEditLock } from "./command.js";
import type { Context } from "./context.js";
import { exactStickerType } from "./sticker-subjects.js";

const WORDS_A_STICKER = 4;
/** A request holds 64 stickers at most, and a write for each request would take a card many minutes. */
const BATCH_CHARACTERS = 200_000;
/** What a sticker costs in memory beside its text, counted as characters. */
const STICKER_OVERHEAD = 40;

const stickerEdit: Needs = { permission: "admin", edits: editKinds.stickers };
const place = oneOf(["own", "shared"] as const, "Expected own or shared");

interface Batch {
  readonly stickers: Sticker[];
  characters: number;
}

function stickersIn(words: readonly string[]): Sticker[] {
  if (words.length % WORDS_A_STICKER !== 0)
    throw new CommandError("argument", "each sticker needs a type, a URI, a name and a value");
  const stickers: Sticker[] = [];
  for (let at = 0; at < words.length; at += WORDS_A_STICKER) {
    const [type = "", uri = "", name = "", value = ""] = words.slice(at, at + WORDS_A_STICKER);
    if (name === "") throw new CommandError("argument", "empty sticker name");
    stickers.push([exactStickerType(type), uri, name, value]);
  }
  return stickers;
}

function stickerLines([type, uri, name, value]: Sticker): string {
  return line("type", type) + line("uri", uri) + line("name", name) + line("value", value);
}

export function stickerTransferCommands(stickers: Stickers): Commands {
  const batches = new WeakMap<Context, Batch>();

  return {
    stickerexport: command(withoutEditLock("admin"), [optional(place)], async function* (_context, where) {
      for await (const page of stickers.all(where)) yield page.map(stickerLines).join("");
    }),
    stickerimport: command(stickerEdit, [rest(text)], async (context, words) => {
      const batch = batches.get(context) ?? { stickers: [], characters: 0 };
      batches.set(context, batch);
      for (const sticker of stickersIn(words)) {
        batch.stickers.push(sticker);
        batch.characters += STICKER_OVERHEAD + sticker.join("").length;
      }
      if (words.length > 0 && batch.characters < BATCH_CHARACTERS) return;
      batches.delete(context);
      await stickers.addMissing(batch.stickers);
    }),
  };
}
