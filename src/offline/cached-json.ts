import { readFile } from "node:fs/promises";
import { replaceFile } from "../base/atomic-file.js";

/** A JSON file beside the copies, which is written only when its content changes. */
export class CachedJson<Content> {
  #savedText: string | undefined;

  constructor(readonly path: string) {}

  /** Undefined if it is missing or damaged. */
  async read(): Promise<Content | undefined> {
    try {
      this.#savedText = await readFile(this.path, "utf8");
      return JSON.parse(this.#savedText) as Content;
    } catch {
      return undefined;
    }
  }

  async write(content: Content): Promise<void> {
    const text = JSON.stringify(content);
    if (text === this.#savedText) return;
    await replaceFile(this.path, text);
    this.#savedText = text;
  }
}
