// Legacy code pages: finding out which one a text file is in, and file names in one.
import { bytesOfText, escapeByte, textOfBytes } from "./name-bytes.js";
import { decodeText, isInLegacyCodePage } from "./text.js";

const LATIN = ["windows-1252", "windows-1250", "windows-1254", "windows-1257"];
const OTHERS = [
  "windows-1251",
  "shift_jis",
  "gb18030",
  "big5",
  "euc-kr",
  "euc-jp",
  "koi8-r",
  "windows-1253",
  "windows-1255",
  "windows-1256",
  "ibm866",
];
/** The detector names the ISO sets for text that uses no byte from 0x80 to 0x9F. Files come from Windows. */
const onWindows: Readonly<Record<string, string>> = {
  "iso-8859-2": "windows-1250",
  "iso-8859-7": "windows-1253",
  "iso-8859-8": "windows-1255",
};
/** Titles are short, so the detector is unsure. It must be this much surer of a rare code page than of the usual one. */
const USUAL_BONUS = 12;

/** For a setting. Gives the usual name of a charset, and throws for one that is unknown. */
export function parseCharset(label: string): string {
  try {
    const spelt = label
      .trim()
      .replace(/^cp(?=125\d$)/i, "windows-")
      .replace(/^(cp932|sjis)$/i, "shift_jis")
      .replace(/^cp936$/i, "gbk");
    return new TextDecoder(spelt).encoding;
  } catch {
    throw new Error(`"${label}" is not a known character set; examples are ISO-8859-1, CP1251 and Shift_JIS`);
  }
}

/** Undefined if the bytes are not valid in it. */
export function decodeAs(charset: string, bytes: Buffer): string | undefined {
  try {
    return /^(windows-1252|utf-)/.test(charset)
      ? decodeText(bytes)
      : new TextDecoder(charset, { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** What a text file may say, the likeliest first. Unicode, or a `charset` that is given, leaves one reading. */
export async function readingsOf(bytes: Buffer, charset?: string): Promise<[string, ...string[]]> {
  const readings = (await charsetsFor(bytes, charset)).flatMap((name) => decodeAs(name, bytes) ?? []);
  const [first = decodeText(bytes), ...rest] = readings;
  return [first, ...rest];
}

/** The first of `readingsOf`, for a file that may be too large to hold in every reading. */
export async function likeliestReadingOf(bytes: Buffer, charset?: string): Promise<string> {
  for (const name of await charsetsFor(bytes, charset)) {
    const reading = decodeAs(name, bytes);
    if (reading !== undefined) return reading;
  }
  return decodeText(bytes);
}

/** The code pages to try, the likeliest first. None for Unicode. */
async function charsetsFor(bytes: Buffer, charset: string | undefined): Promise<string[]> {
  if (!isInLegacyCodePage(bytes)) return [];
  if (charset) return [charset];
  const sample = (bytes.toString("latin1", 0, 65_536).match(/[^\r\n"]*[\x80-\xff][^\r\n"]*/g) ?? []).join(" ");
  // UTF-8 with a few stray bytes is still UTF-8.
  const read = textOfBytes(Buffer.from(sample, "latin1"));
  const count = (pattern: RegExp, text = sample): number => text.match(pattern)?.length ?? 0;
  if (count(/[\x80-\uffff]/gu, read) > 2 * count(/[\u{10fe80}-\u{10feff}]/gu, read)) return [];

  const { analyse } = await import("chardet");
  const scores = new Map<string, number>();
  for (const { name, confidence } of analyse(Buffer.from(sample, "latin1")).reverse()) {
    const label = name.toLowerCase().replace("iso-8859-1", "windows-1252").replace("iso-8859-9", "windows-1254");
    scores.set(onWindows[label] ?? label, confidence);
  }
  // Accented letters stand among plain ones; the letters of other scripts stand together.
  const isLatin = count(/[\x80-\xff]{3,}/g) * 2 <= count(/[\x80-\xff]+/g);
  const [likely, unlikely] = isLatin ? [LATIN, OTHERS] : [OTHERS, LATIN];
  const sampleBytes = Buffer.from(sample, "latin1");
  const rank = (name: string): number => {
    // A sign within a word, a capital after a small letter, a half-width kana or a piece of a box marks a wrong code page.
    const oddities = count(
      /\p{L}[^\p{L}\p{ASCII}\p{Pf}\p{Pd}\p{Po}\s´]\p{L}|\p{Ll}[^\P{Lu}\p{ASCII}]|[\uff61-\uff9f\u2200-\u25ff\p{Co}]/gu,
      decodeAs(name, sampleBytes) ?? "",
    );
    return (scores.get(name) ?? 0) + (name === likely[0] ? USUAL_BONUS : 0) - 10 * oddities;
  };
  const ranked = [...likely].sort((one, other) => rank(other) - rank(one));
  return [...ranked, ...unlikely];
}

/** File names as `filesystem_charset` has them. */
export class NameCharset {
  /** Node only decodes, so the way back is a table of all that one or two bytes can say. */
  #bytesOf: Map<string, Buffer> | undefined;

  constructor(private readonly charset: string) {}

  decode(name: Buffer): string {
    const text = this.#strictly(name);
    return text !== undefined && this.encode(text).equals(name) ? text : Array.from(name, escapeByte).join("");
  }

  encode(path: string): Buffer {
    if (!/\P{ASCII}/u.test(path)) return Buffer.from(path);
    const table = (this.#bytesOf ??= this.#table());
    return bytesOfText(path, (plain) =>
      Buffer.concat(Array.from(plain, (letter) => table.get(letter) ?? Buffer.from(letter))),
    );
  }

  #strictly(bytes: Buffer): string | undefined {
    return this.charset === "windows-1252"
      ? Array.from(bytes, (byte) => decodeText(Buffer.of(byte))).join("")
      : decodeAs(this.charset, bytes);
  }

  #table(): Map<string, Buffer> {
    const table = new Map<string, Buffer>();
    const decoder = new TextDecoder(this.charset);
    for (let first = 0x80; first <= 0xff; first++) {
      const single = this.#strictly(Buffer.of(first));
      if (single) table.set(single, Buffer.of(first));
      for (let second = 0x40; !single && second <= 0xfe; second++) {
        const letter = decoder.decode(Buffer.of(first, second));
        if (!table.has(letter)) table.set(letter, Buffer.of(first, second));
      }
    }
    return table;
  }
}
