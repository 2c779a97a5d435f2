import type { SongQuery } from "../library/catalog/catalog.js";
import { parseFilter } from "../library/filter/parse.js";
import { parseSongOrder } from "../song/order.js";
import { range } from "./arguments.js";
import type { Parser } from "./command.js";
import type { Context } from "./context.js";

/** Takes "NAME VALUE" off the end of the words, if it is there. */
export function takeOption<Value>(words: string[], name: string, parse: Parser<Value>): Value | undefined {
  return words.at(-2) === name ? parse(words.splice(-2)[1] ?? "") : undefined;
}

/** FILTER [sort TYPE] [window START:END] */
export function parseSongQuery(words: string[], foldCase: boolean, { ignoresAccents }: Context): SongQuery {
  const window = takeOption(words, "window", range);
  const order = takeOption(words, "sort", parseSongOrder);
  return { filter: parseFilter(words, foldCase, ignoresAccents), order, window };
}
