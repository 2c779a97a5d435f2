import { withoutAccents } from "../../base/accents.js";

/** Punctuation that a search treats as its ASCII look-alike, after compatibility decomposition. */
const lookAlikes: Readonly<Record<string, string>> = {
  "!": "¡",
  '"': "“”‟〝〞",
  "'": "‘’‛′",
  "*": "⁎",
  ",": "‚、",
  "-": "‐‒–—―",
  ".": "。",
  "<": "‹\u3008",
  ">": "›\u3009",
  "?": "¿",
  "[": "⁅〔〘〚",
  "]": "⁆〕〙〛",
  "((": "⦅",
  "))": "⦆",
  ",,": "„",
  "<<": "«《",
  ">>": "»》",
  "||": "‖",
};

const asciiFor = new Map(
  Object.entries(lookAlikes).flatMap(([ascii, marks]) => [...marks].map((mark) => [mark, ascii])),
);
const notAscii = /[\u0080-\u{10ffff}]/u;
const eachNotAscii = new RegExp(notAscii, "gu");
let invisible: RegExp | undefined;

function foldCharacter(character: string): string {
  // The dotless i is the one letter whose capital folds to another letter.
  if (character === "ı") return character;
  invisible ??= new RegExp("\\p{Default_Ignorable_Code_Point}", "u");
  if (invisible.test(character)) return "";
  return asciiFor.get(character) ?? character.toLowerCase().toUpperCase().toLowerCase();
}

export function isAscii(text: string): boolean {
  return !notAscii.test(text);
}

function foldDecomposed(text: string): string {
  return text.normalize("NFKD").replace(eachNotAscii, foldCharacter).toLowerCase();
}

/** What `search` compares: Unicode's NFKC_Casefold with ASCII punctuation. Accents still count, as in MPD. */
export function fold(text: string): string {
  return isAscii(text) ? text.toLowerCase() : foldDecomposed(text).normalize("NFC");
}

function foldWithoutAccents(text: string): string {
  return withoutAccents(foldDecomposed(text));
}

/** Characters below this one fold alike whatever stands beside them, so each is worked out only once. */
const END_OF_LATIN = 0x250;
const latinFolds = new Map<number, string>();

/** Like `fold`, less the accents: a part of a text then folds to a part of the result, as an index needs. */
export function foldLoosely(text: string): string {
  let folded = "";
  let start = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code < 0x80) continue;
    if (code >= END_OF_LATIN) return foldWithoutAccents(text);
    let plain = latinFolds.get(code);
    if (plain === undefined) {
      plain = foldWithoutAccents(String.fromCharCode(code));
      latinFolds.set(code, plain);
    }
    folded += text.slice(start, at) + plain;
    start = at + 1;
  }
  return (folded + text.slice(start)).toLowerCase();
}
