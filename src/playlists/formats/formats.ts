import type { AddEntry } from "../playlist.js";
import { parseCue } from "./cue.js";
import type { FormatName } from "./lines.js";
import { parseExtendedM3u, parseM3u, parsePls } from "./m3u.js";
import { parseAsx, parseRss, parseXspf } from "./xml-playlists.js";

export interface TextFormat {
  readonly name: FormatName;
  readonly suffixes: readonly string[];
  readonly mimeTypes: readonly string[];
  /** Matches how such a file begins. */
  readonly signature?: RegExp;
  parse(text: string, add: AddEntry): void | Promise<void>;
}

const m3uTypes = ["audio/x-mpegurl", "audio/mpegurl", "application/x-mpegurl", "application/vnd.apple.mpegurl"];
const xmlRoot = (name: string): RegExp => new RegExp(`^(?:\\s*<[?!][^>]*>)*\\s*<${name}[\\s>]`, "i");

export const textFormats: readonly TextFormat[] = [
  {
    name: "extm3u",
    suffixes: ["m3u", "m3u8"],
    mimeTypes: m3uTypes,
    signature: /^\s*#EXTM3U/i,
    parse: parseExtendedM3u,
  },
  { name: "m3u", suffixes: ["m3u", "m3u8"], mimeTypes: m3uTypes, parse: parseM3u },
  { name: "pls", suffixes: ["pls"], mimeTypes: ["audio/x-scpls"], signature: /^\s*\[playlist]/i, parse: parsePls },
  {
    name: "xspf",
    suffixes: ["xspf"],
    mimeTypes: ["application/xspf+xml"],
    signature: xmlRoot("playlist"),
    parse: parseXspf,
  },
  {
    name: "asx",
    suffixes: ["asx", "wax"],
    mimeTypes: ["video/x-ms-asf", "video/x-ms-asx", "audio/x-ms-wax"],
    signature: xmlRoot("asx"),
    parse: parseAsx,
  },
  { name: "rss", suffixes: ["rss"], mimeTypes: ["application/rss+xml"], signature: xmlRoot("rss"), parse: parseRss },
  { name: "cue", suffixes: ["cue"], mimeTypes: ["application/x-cue"], parse: parseCue },
];

/** The suffix of a path or URL, in lower case. */
export function suffixOf(uri: string): string {
  const path = uri.includes("://") ? uri.replace(/[?#].*/s, "") : uri;
  return /\.(\w{1,5})$/.exec(path)?.[1]?.toLowerCase() ?? "";
}

/** Content first, since servers and people mislabel playlists. Undefined for what is not text. */
export function recognise(
  formats: readonly TextFormat[],
  beginning: string,
  { name, mimeType = "" }: { readonly name: string; readonly mimeType?: string },
): TextFormat | undefined {
  if (beginning.includes("\0") || /^\s*<(!doctype html|html)/i.test(beginning)) return undefined;
  const type = mimeType.replace(/;.*/s, "").trim().toLowerCase();
  return (
    formats.find((format) => format.signature?.test(beginning)) ??
    formats.find((format) => format.mimeTypes.includes(type)) ??
    formats.find((format) => format.suffixes.includes(suffixOf(name)))
  );
}
