/** Judged by their first bytes and not by what a tag claims, so that no cover can be a page or a script. */
const pictureTypes: readonly (readonly [RegExp, string])[] = [
  [/^ffd8ff/, "image/jpeg"],
  [/^89504e47/, "image/png"],
  [/^47494638/, "image/gif"],
  [/^52494646.{8}57454250/, "image/webp"],
];

export const pictureTypeOf = (bytes: Buffer): string | undefined =>
  pictureTypes.find(([pattern]) => pattern.test(bytes.toString("hex", 0, 12)))?.[1];
