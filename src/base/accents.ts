/** Letters that Unicode does not take apart into a plain one and a mark, and the typographer's apostrophe. */
const plainSpellings: Readonly<Record<string, string>> = {
  ß: "ss",
  æ: "ae",
  œ: "oe",
  ø: "o",
  ł: "l",
  đ: "d",
  ð: "d",
  þ: "th",
  ı: "i",
  "’": "'",
};

/** For text in a decomposed form. The marks of Indic scripts and of kana stay, since they make other letters. */
export function withoutAccents(decomposed: string): string {
  return decomposed.replace(/[\u0300-\u036f]/g, "");
}

/** As typed on an English keyboard, in lower case: "Søren’s Café" is "soren's cafe". Other scripts stay. */
export function foldAccents(text: string): string {
  if (/^[ -~]*$/.test(text)) return text.toLowerCase();
  const letters = withoutAccents(text.normalize("NFKD").toLowerCase());
  return letters.replace(/[^ -~]/g, (letter) => plainSpellings[letter] ?? letter);
}
