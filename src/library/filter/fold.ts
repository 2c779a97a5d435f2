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

/** Like `fold`, less the accents: a part of a text then folds to a part of the result, as an index needs. */
export function foldLoosely(text: string): string {
  return isAscii(text) ? text.toLowerCase() : foldDecomposed(text).replace(/[\u0300-\u036f]/g, "");
}
