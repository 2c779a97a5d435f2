import type { UpstreamServer } from "../library/library.js";
import { parseStickerOrder } from "./search.js";
import type { FoundSticker, NameAndType, NamedValue, StickerStore, Subject } from "./store.js";

/** Stickers kept by the upstream server. */
export class UpstreamStickerStore implements StickerStore {
  constructor(private readonly server: UpstreamServer) {}

  /** Before 0.24, MPD has stickers on songs alone, and can neither count nor list their names. */
  hasAllTypes(): Promise<boolean> {
    return this.server.speaks("0.24");
  }

  async list({ type, uri }: Subject): Promise<NamedValue[]> {
    const { pairs } = await this.server.query(["sticker", "list", type, uri]);
    return pairs.map(([, text]) => [text.slice(0, text.indexOf("=")), text.slice(text.indexOf("=") + 1)]);
  }

  async set({ type, uri }: Subject, name: string, value: string): Promise<void> {
    await this.server.execute(["sticker", "set", type, uri, name, value]);
  }

  async adjust(subject: Subject, name: string, sign: "+" | "-", amount: string): Promise<void> {
    if (await this.hasAllTypes()) {
      await this.server.execute(["sticker", sign === "+" ? "inc" : "dec", subject.type, subject.uri, name, amount]);
      return;
    }
    const before = (await this.list(subject)).find(([other]) => other === name)?.[1];
    const change = (parseFloat(amount) || 0) * (sign === "+" ? 1 : -1);
    await this.set(subject, name, before === undefined ? amount : String((parseFloat(before) || 0) + change));
  }

  /**
   * Looks first, because MPD 0.24 crashes when asked to delete all stickers of something that has none, and because the
   * ACK for a missing sticker has no code of its own.
   */
  async delete({ type, uri }: Subject, name?: string): Promise<boolean> {
    const { pairs } = await this.server.query(["sticker", "list", type, uri]);
    if (!pairs.some(([, text]) => name === undefined || text.startsWith(`${name}=`))) return false;
    await this.server.execute(["sticker", "delete", type, uri, ...(name === undefined ? [] : [name])]);
    return true;
  }

  async *find({ type, uri }: Subject, name: string): AsyncGenerator<FoundSticker[]> {
    const { pairs } = await this.server.query(["sticker", "find", type, uri, name]);
    const found = pairs.flatMap(([key, text], index) =>
      key === "sticker" ? [{ uri: pairs[index - 1]?.[1] ?? "", value: text.slice(name.length + 1) }] : [],
    );
    yield parseStickerOrder("uri")(found);
  }

  async names(): Promise<NameAndType[]> {
    if (!(await this.hasAllTypes())) return [];
    const { pairs } = await this.server.query(["stickernamestypes"]);
    return pairs.flatMap(([key, type], index) =>
      key === "type" ? [[pairs[index - 1]?.[1] ?? "", type] as const] : [],
    );
  }
}
