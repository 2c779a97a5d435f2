export interface Words {
  /** What is wrong. */
  readonly text: string;
  /** What to try. */
  readonly advice?: string;
}

export const sentenceOf = ({ text, advice }: Words): string => (advice ? `${text} ${advice}` : text);

/** Makes a sentence of a phrase such as "give the room a name". */
export const asSentence = (phrase: string): string =>
  `${phrase.charAt(0).toUpperCase()}${phrase.slice(1)}${/[.?]$/.test(phrase) ? "" : "."}`;
