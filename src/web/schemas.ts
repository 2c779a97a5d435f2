// What the page's routes take. The server checks each request by these, and the browser imports only their types.
import * as v from "valibot";
import { preferenceNamed, preferences, type PreferenceName } from "../preferences/schema.js";

const MOST_PLACES = 2 ** 31;
const NOT_A_LINE = "Expected one line of text.";

export function numberUpTo(limit: number): v.GenericSchema<number> {
  const message = `Expected a number from 0 to ${limit}.`;
  return v.pipe(v.number(message), v.minValue(0, message), v.maxValue(limit, message));
}

function oneOf<const Choices extends readonly string[]>(choices: Choices): v.PicklistSchema<Choices, string> {
  return v.picklist(choices, `Expected one of ${choices.join(", ")}.`);
}

function fields<const Entries extends v.ObjectEntries>(
  entries: Entries,
): v.ObjectSchema<Entries, v.ErrorMessage<v.ObjectIssue>> {
  return v.object(entries, ({ expected }) => `Expected the field ${expected}.`);
}

/** A line end would begin another command of MPD's protocol. */
const line = v.pipe(v.string(NOT_A_LINE), v.regex(/^[^\0\r\n]*$/, NOT_A_LINE));
/** Only compared with what the player knows, so whatever is not text matches nothing. */
const key = v.fallback(v.string(), "");
const flag = v.fallback(v.boolean(), false);
const answer = v.fallback(v.optional(v.boolean()), undefined);
const place = numberUpTo(MOST_PLACES);
const percent = numberUpTo(100);

export const nothing = fields({});
export const named = fields({ id: line });

export const list = fields({
  kind: oneOf([
    "albums",
    "recent",
    "artists",
    "genres",
    "composers",
    "artist",
    "genre",
    "composer",
    "folder",
    "playlists",
    "playlist",
    "favourites",
    "stations",
    "disc",
    "queue",
  ]),
  id: v.optional(line),
  start: v.pipe(v.optional(v.string(), "0"), v.transform(Number), place),
});
export const album = fields({ id: line, artist: line });
export const search = fields({ text: line });
export const thumbnail = fields({
  id: line,
  artist: v.optional(line),
  size: v.fallback(oneOf(["small", "large"]), "small"),
});
export const favourite = fields({ id: line, value: flag });
export const kept = fields({ limit: v.optional(line) });
export const keep = fields({ kind: oneOf(["playlist", "filter"]), name: line, value: flag });
export const station = fields({
  id: v.pipe(line, v.trim(), v.regex(/^https?:\/\/\S+$/i, "The address must begin with http:// or https://.")),
  title: v.pipe(line, v.trim()),
});

export const addition = fields({
  when: oneOf(["now", "next", "last"]),
  kind: oneOf(["album", "artist", "genre", "composer", "folder", "song", "playlist", "station", "favourites", "disc"]),
  id: line,
  artist: v.optional(line),
  /** With "now": which of the songs plays first. */
  from: v.nullish(place),
});
export const entry = fields({ value: place });
export const move = fields({ value: place, to: place });

export const mode = fields({ id: oneOf(["repeat", "random", "single", "consume"]), value: flag });
export const output = fields({ id: key, value: flag });
export const sleep = fields({ value: v.lazy((value) => (value === "song" ? v.literal("song") : numberUpTo(86_400))) });
export const mute = fields({ value: flag });
export const seek = fields({ value: numberUpTo(1_000_000) });
export const volume = fields({ value: percent });

export const room = fields({ id: line, password: v.nullish(line), allowsFixed: v.nullish(flag) });
export const roomSwitch = fields({ ...room.entries, value: flag, leaderPassword: v.nullish(line) });
export const roomVolume = fields({ id: line, value: percent });

export const signIn = fields({ password: key, needs: v.fallback(v.optional(v.string()), undefined) });
export const wifi = fields({ name: line, password: line, country: line });
export const tone = fields({ dac: v.nullish(key) });

type ChoiceEntries = Record<PreferenceName, v.OptionalSchema<v.StringSchema<string>, undefined>>;

/** The preferences that the page may set, as text. What each may hold is for its row of the table to say. */
const choiceEntries = Object.fromEntries(
  Object.keys(preferences).flatMap((name) => {
    const label = preferenceNamed(name)?.label;
    return label ? [[name, v.optional(v.string(`${label}: it must be one line of text`))]] : [];
  }),
) as ChoiceEntries;
const NO_SUCH_SETTING = "there is no such setting";

export const choices = v.strictObject(choiceEntries, NO_SUCH_SETTING);
export const settings = v.strictObject({ ...choiceEntries, acceptsPause: answer }, NO_SUCH_SETTING);

/** With `ask`, whatever its value, a restore puts its questions. */
export const restore = fields({ ask: v.optional(v.string()) });
export const restoreEnd = fields({ id: key });
export const continuation = fields({
  id: key,
  isSameRoom: answer,
  mayBeLouder: answer,
  putsBack: answer,
  server_password: v.nullish(choiceEntries.server_password.wrapped),
  share_password: v.nullish(choiceEntries.share_password.wrapped),
});
