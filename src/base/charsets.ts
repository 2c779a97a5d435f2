// Character sets that a user names: in a setting, and for the names of files.
import { loadLibrary } from "./load-library.js";
import { bytesOfText, escapeByte } from "./name-bytes.js";

/** Names that iconv, and so MPD, knows and the Encoding Standard does not. */
const iconvNames: Readonly<Record<string, string>> = { cp932: "shift_jis", cp936: "gbk" };
const MULTI_BYTE = ["big5", "euc-jp", "euc-kr", "gb18030", "gbk", "iso-2022-jp", "shift_jis"];

/** For a setting. Gives the usual name of a charset, and throws for one that is unknown. */
export function parseCharset(label: string): string {
  try {
    return new TextDecoder(iconvNames[label.trim().toLowerCase()] ?? label).encoding;
  } catch {
    throw new Error(`"${label}" is not a known character set; examples are ISO-8859-1, CP1251 and Shift_JIS`);
  }
}

/** File names as `filesystem_charset` has them. */
export class NameCharset {
  constructor(private readonly charset: string) {}

  /** A name that would not come back as the same bytes is escaped, so that its file can still be opened. */
  decode(name: Buffer): string {
    const text = loadLibrary("encoding").legacyHookDecode(name, this.charset);
    return this.encode(text)?.equals(name) ? text : Array.from(name, escapeByte).join("");
  }

  /** Undefined if the path has a letter that the character set lacks. */
  encode(path: string): Buffer | undefined {
    if (!/\P{ASCII}/u.test(path)) return Buffer.from(path);
    const { createMultibyteEncoder, createSinglebyteEncoder } = loadLibrary("encoding");
    const createEncoder = MULTI_BYTE.includes(this.charset) ? createMultibyteEncoder : createSinglebyteEncoder;
    try {
      const encode = createEncoder(this.charset);
      return bytesOfText(path, (plain) => Buffer.from(encode(plain)));
    } catch {
      return undefined;
    }
  }
}
