// A file's name is bytes, and need not be UTF-8. Inside moonlet, and towards its clients, each byte that is not stands
// as a private-use character. Such a name is then ordinary text in SQL, JSON and replies, and a client that sends it
// back gets the file. The bytes return only where a name goes to a disk, a share or the upstream.
import { isUtf8 } from "node:buffer";

const FIRST_ESCAPE = 0x10fe00;
const ESCAPE = /([\u{10fe80}-\u{10feff}])/u;

export const hasEscapedBytes = (text: string): boolean => text.includes("\udbff") && ESCAPE.test(text);

export const escapeByte = (byte: number): string => String.fromCodePoint(byte < 0x80 ? byte : FIRST_ESCAPE + byte);

/** UTF-8 as text, with every other byte escaped. */
export function textOfBytes(bytes: Buffer, end = bytes.length): string {
  const text = bytes.toString(undefined, 0, end);
  if (!text.includes("\ufffd")) return text;
  return bytes
    .toString("latin1", 0, end)
    .replace(/[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g, (run) => {
      const character = Buffer.from(run, "latin1");
      return isUtf8(character) ? character.toString() : Array.from(character, escapeByte).join("");
    });
}

/** The reverse. `encode` gives the bytes of the text between the escapes. */
export function bytesOfText(text: string, encode = (plain: string): Buffer => Buffer.from(plain)): Buffer {
  const parts = text.split(ESCAPE);
  return Buffer.concat(
    parts.map((part, index) => (index % 2 ? Buffer.of((part.codePointAt(0) ?? 0) - FIRST_ESCAPE) : encode(part))),
  );
}

/** For a call that takes either, and is quicker with a string. */
export const textOrBytes = (text: string): string | Buffer => (hasEscapedBytes(text) ? bytesOfText(text) : text);
