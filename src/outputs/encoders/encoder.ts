/** Turns frames into a stream. What it gives is the caller's to keep, and a listener can join at the start of it. */
export interface Encoder {
  /** What must come first. */
  readonly header: Uint8Array;
  encode(frames: Uint8Array): Uint8Array;
  /** Gives the rest, and ends the encoder. */
  finish(): Uint8Array;
  /** After `finish`: the header again, at the same size, with the stream's length in it. */
  finalHeader?(): Uint8Array;
}

/** The first value of each tag in `Song.tags`, by its name in lower case. */
export function firstTagValues(tags: string): Map<string, string> {
  const values = new Map<string, string>();
  for (const [, name = "", value = ""] of tags.matchAll(/([^:\n]+): ([^\n]*)\n/g)) {
    if (!values.has(name.toLowerCase())) values.set(name.toLowerCase(), value);
  }
  return values;
}

/** The one line that a radio shows. */
export function streamTitle(tags: string): string {
  const values = firstTagValues(tags);
  return [values.get("artist"), values.get("title") ?? values.get("name")].filter(Boolean).join(" - ");
}
