import { decodeText } from "../../base/text.js";
import type { StreamTags } from "../input.js";
import type { HttpResponse } from "./response.js";

const NAME_HEADERS = ["icy-name", "ice-name", "x-audiocast-name"];

function tagText(latin1: string, charset: string | undefined): string {
  const bytes = Buffer.from(latin1, "latin1");
  return decodeText(bytes, charset)
    .replace(/\p{Cc}+/gu, " ")
    .trim();
}

export function isRadio({ headers }: HttpResponse): boolean {
  return Object.keys(headers).some((name) => /^(icy-|ice-|x-audiocast-)/.test(name));
}

export function announcedBytesPerSecond({ headers }: HttpResponse): number | undefined {
  const kbps = Number.parseInt(String(headers["icy-br"]));
  return kbps >= 8 && kbps <= 20_000 ? kbps * 125 : undefined;
}

/** Takes the blocks of metadata out of a radio's answer. Each follows `icy-metaint` bytes of sound. */
export class IcyReader {
  readonly #interval: number;
  readonly #station: string;
  #soundLeft: number;
  #title = "";
  #hasNews: boolean;

  constructor(
    private readonly response: HttpResponse,
    private readonly charset?: string,
  ) {
    const { headers } = response;
    const interval = Number.parseInt(String(headers["icy-metaint"]));
    this.#interval = interval > 0 ? interval : Infinity;
    this.#soundLeft = this.#interval;
    this.#station = tagText(String(NAME_HEADERS.map((name) => headers[name]).find(Boolean) ?? ""), charset);
    this.#hasNews = this.#station !== "";
  }

  async take(mostBytes: number): Promise<Uint8Array> {
    if (this.#soundLeft === 0) {
      const [sixteens = 0] = await this.response.take(1);
      this.#readBlock((await this.response.takeFully(sixteens * 16)).toString("latin1"));
      this.#soundLeft = this.#interval;
    }
    const sound = await this.response.take(Math.min(mostBytes, this.#soundLeft));
    this.#soundLeft -= sound.length;
    return sound;
  }

  takeTags(): StreamTags | undefined {
    if (!this.#hasNews) return undefined;
    this.#hasNews = false;
    const tags: StreamTags = [
      ["Name", this.#station],
      ["Title", this.#title],
    ];
    return tags.filter(([, value]) => value !== "");
  }

  #readBlock(block: string): void {
    // Nothing is escaped, so a title with a quote in it ends only where the next field or the padding starts.
    const written = /StreamTitle='(.*?)';?(?=\w+=['"]|\s*\0|\s*$)/s.exec(block)?.[1];
    if (written === undefined || tagText(written, this.charset) === this.#title) return;
    this.#title = tagText(written, this.charset);
    this.#hasNews = true;
  }
}
