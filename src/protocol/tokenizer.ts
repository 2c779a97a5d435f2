import { BadRequest } from "./ack.js";

const MAX_ARGUMENTS = 256;
const SPACE = 0x20;
const QUOTE = 0x22;
const APOSTROPHE = 0x27;
const BACKSLASH = 0x5c;

/** The first word of a request, or undefined if it could not be a command's name. */
export function commandName(line: string): string | undefined {
  for (let at = 0; at < line.length; at++) {
    const code = line.charCodeAt(at);
    if (code <= SPACE) return line.slice(0, at);
    if ((code < 0x61 || code > 0x7a) && !/\w/.test(line.charAt(at))) return undefined;
  }
  return line;
}

/** The words of a request from `start` on, without their quotes and escapes. */
export function splitArguments(line: string, start: number): string[] {
  const words: string[] = [];
  let at = start;
  while (at < line.length) {
    if (line.charCodeAt(at) <= SPACE) {
      at++;
    } else if (words.length === MAX_ARGUMENTS) {
      throw new BadRequest("argument", "Too many arguments");
    } else if (line.charCodeAt(at) === QUOTE) {
      const end = closingQuote(line, at + 1);
      const word = line.slice(at + 1, end);
      words.push(word.includes("\\") ? word.replace(/\\(.)/gs, "$1") : word);
      at = end + 1;
    } else {
      const end = wordEnd(line, at);
      words.push(line.slice(at, end));
      at = end;
    }
  }
  return words;
}

function closingQuote(line: string, start: number): number {
  for (let at = start; at < line.length; at++) {
    const code = line.charCodeAt(at);
    if (code === BACKSLASH) at++;
    if (code !== QUOTE) continue;
    if (line.charCodeAt(at + 1) > SPACE) throw new BadRequest("unknown", "Space expected after closing '\"'");
    return at;
  }
  throw new BadRequest("unknown", "Missing closing '\"'");
}

function wordEnd(line: string, start: number): number {
  for (let at = start; at < line.length; at++) {
    const code = line.charCodeAt(at);
    if (code <= SPACE) return at;
    if (code === QUOTE || code === APOSTROPHE) throw new BadRequest("unknown", "Invalid unquoted character");
  }
  return line.length;
}
