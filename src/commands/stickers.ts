import { CommandError } from "../base/errors.js";
import type { Library } from "../library/library.js";
import type { StoredPlaylists } from "../playlists/stored-playlists.js";
import { editKinds } from "../protocol/edit-lock.js";
import { line, lines } from "../protocol/reply.js";
import { parseStickerOrder, parseValueTest } from "../stickers/search.js";
import type { Stickers } from "../stickers/stickers.js";
import type { Subject } from "../stickers/store.js";
import { range, text } from "./arguments.js";
import { command, type Commands, type Needs, optional, rest, withoutEditLock } from "./command.js";
import { takeOption } from "./search-arguments.js";
import { exactStickerType, stickerSubject, stickerType, stickerTypesWithin } from "./sticker-subjects.js";
import { stickerTransferCommands } from "./sticker-transfer.js";

/** How many words each action takes after the URI. */
const wordCounts = new Map([
  ["get", [1]],
  ["list", [0]],
  ["set", [2]],
  ["inc", [2]],
  ["dec", [2]],
  ["delete", [0, 1]],
]);

const READING_ACTIONS = new Set(["get", "list", "find"]);

const stickerAction: Needs = {
  permission: "admin",
  edits: ([action = ""]) => (READING_ACTIONS.has(action) ? editKinds.none : editKinds.stickers),
};

const stickerLine = (name: string, value: string): string => line("sticker", `${name}=${value}`);

function noSuchSticker(name: string | undefined): CommandError {
  return new CommandError(
    "missing",
    name === undefined ? "no stickers found" : `no such sticker: ${JSON.stringify(name)}`,
  );
}

export function stickerCommands(stickers: Stickers, library: Library, playlists: StoredPlaylists): Commands {
  async function* find(within: Subject, name: string, words: string[]): AsyncGenerator<string> {
    const window = takeOption(words, "window", range);
    const order = takeOption(words, "sort", parseStickerOrder);
    const [operator, operand] = words;
    const test = operator === undefined || operand === undefined ? undefined : parseValueTest(operator, operand);
    const key = within.type === "song" ? "file" : within.type;
    for await (const batch of stickers.find({ within, name, test, order, window })) {
      yield batch.map(({ uri, value }) => line(key, uri) + stickerLine(name, value)).join("");
    }
  }

  async function act(action: string, subject: Subject, words: string[]): Promise<string | void> {
    const [name = "", value = ""] = words;
    switch (action) {
      case "list":
        return (await stickers.list(subject)).map((sticker) => stickerLine(...sticker)).join("");
      case "get": {
        const found = new Map(await stickers.list(subject)).get(name);
        // To MPD an empty value is no value.
        if (!found) throw noSuchSticker(name);
        return stickerLine(name, found);
      }
      case "delete":
        if (!(await stickers.delete(subject, words[0]))) throw noSuchSticker(words[0]);
        return;
      case "set":
        return stickers.set(subject, name, value);
      default:
        return stickers.adjust(subject, name, action === "inc" ? "+" : "-", value);
    }
  }

  return {
    ...stickerTransferCommands(stickers),
    sticker: command(
      stickerAction,
      [text, stickerType, text, rest(text)],
      async (_context, action, type, uri, words) => {
        const [name, ...more] = words;
        if (action === "find" && name !== undefined) return find({ type, uri }, name, more);
        if (!wordCounts.get(action)?.includes(words.length)) throw new CommandError("argument", "bad request");
        if (name === "" && words.length === 2) throw new CommandError("argument", "empty sticker name");
        return act(action, await stickerSubject(type, uri, library, playlists), words);
      },
    ),
    stickernames: command(withoutEditLock("admin"), [], async () =>
      lines("name", new Set((await stickers.names()).map(([name]) => name))),
    ),
    stickertypes: command(withoutEditLock("admin"), [], ({ tagMask }) =>
      lines("stickertype", stickerTypesWithin(tagMask)),
    ),
    stickernamestypes: command(withoutEditLock("admin"), [optional(exactStickerType)], async (_context, wanted) =>
      (await stickers.names())
        .filter(([, type]) => wanted === undefined || wanted === type)
        .map(([name, type]) => line("name", name) + line("type", type))
        .join(""),
    ),
  };
}
