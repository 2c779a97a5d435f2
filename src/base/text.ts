import { isUtf8 } from "node:buffer";
import { loadLibrary } from "./load-library.js";

/** The detector's time and memory grow with what it is given, and WebAssembly never gives memory back. */
const MOST_DETECTED_BYTES = 64 * 1024;
const utf8 = new TextDecoder();

/**
 * Bytes as text. Valid UTF-8 loads no library. Anything else is read as a browser reads it: by its byte-order mark,
 * or in `charset`, or in the code page that Firefox's detector finds. Line ends are left as they are; see `linesOf`.
 */
export function decodeText(bytes: Uint8Array, charset?: string): string {
  if (isUtf8(bytes)) return utf8.decode(bytes);
  return loadLibrary("encoding").legacyHookDecode(bytes, charset ?? charsetOf(bytes));
}

/** What `decodeText` takes bytes that are not UTF-8 to be in, unless it is told. */
export function charsetOf(bytes: Uint8Array): string {
  return loadLibrary("encoding").getBOMEncoding(bytes) ?? detectCodePage(bytes);
}

function detectCodePage(bytes: Uint8Array): string {
  const detector = loadLibrary("chardetng").EncodingDetector.new();
  try {
    const isWhole = bytes.length <= MOST_DETECTED_BYTES;
    detector.feed(bytes.subarray(0, MOST_DETECTED_BYTES), isWhole);
    return detector.guess();
  } finally {
    detector.free();
  }
}

/** Splits at the line ends of Unix, Windows and the classic Mac OS. */
export function linesOf(text: string): string[] {
  return text.split(/\r\n|\r|\n/);
}

/** A copy that stands alone. V8 keeps a whole string in memory for as long as any slice of it is in use. */
export function detached(text: string): string {
  return structuredClone(text);
}
