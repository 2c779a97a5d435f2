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
