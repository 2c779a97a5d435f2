import { isUtf8 } from "node:buffer";

/** Bytes 0x80 to 0x9F of Windows-1252. Node 20's TextDecoder gives control characters for them. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";
const SNIFFED_BYTES = 512;

/**
 * The text of a file as an editor saved it: UTF-8 or UTF-16, with or without a byte-order mark, and otherwise
 * Windows-1252. Line ends are left as they are; see `linesOf`.
 */
export function decodeText(bytes: Uint8Array): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const order = utf16Order(buffer);
  if (order) {
    const units = Buffer.from(buffer.subarray(0, buffer.length & ~1));
    return (order === "big" ? units.swap16() : units).toString("utf16le").replace(/^\uFEFF/, "");
  }
  const body = buffer[0] === 0xef && buffer[1] === 0xbb && buffer[2] === 0xbf ? buffer.subarray(3) : buffer;
  if (isUtf8(body)) return body.toString("utf8");
  // In pieces that split no run, since V8 finds all matches before it replaces any.
  return body.toString("latin1").replace(/[^]{1,65536}[\x80-\xff]*/g, decodeRuns);
}

/** Run by run, so that one stray byte does not garble a file that is otherwise UTF-8. */
function decodeRuns(latin1: string): string {
  return latin1.replace(/[\x80-\xff]+/g, (run) => {
    const runBytes = Buffer.from(run, "latin1");
    if (isUtf8(runBytes)) return runBytes.toString("utf8");
    return run.replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252.charAt(byte.charCodeAt(0) - 0x80));
  });
}

/** Whether `decodeText` has to guess the code page. */
export function isInLegacyCodePage(bytes: Buffer): boolean {
  return !utf16Order(bytes) && !isUtf8(bytes);
}

/** Splits at the line ends of Unix, Windows and the classic Mac OS. */
export function linesOf(text: string): string[] {
  return text.split(/\r\n|\r|\n/);
}

/** A copy that stands alone. V8 keeps a whole string in memory for as long as any slice of it is in use. */
export function detached(text: string): string {
  return structuredClone(text);
}

function utf16Order(buffer: Buffer): "little" | "big" | undefined {
  if (buffer[0] === 0xff && buffer[1] === 0xfe) return "little";
  if (buffer[0] === 0xfe && buffer[1] === 0xff) return "big";

  // Without a mark, the ASCII in it gives UTF-16 away: every other byte is zero.
  const pairs = Math.min(buffer.length, SNIFFED_BYTES) >> 1;
  let leaning = 0;
  for (let pair = 0; pair < pairs; pair++)
    leaning += Number(buffer[2 * pair + 1] === 0) - Number(buffer[2 * pair] === 0);
  if (Math.abs(leaning) <= pairs / 4) return undefined;
  return leaning > 0 ? "little" : "big";
}
