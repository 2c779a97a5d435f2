import { constants, openSync } from "node:fs";
import { Socket } from "node:net";
import { textOf, type XmlElement, xmlWalker } from "../../base/xml.js";
import { makeFifo } from "../../native/plumbing.js";

/** Of an item as text, which is a third longer than its cover. A longer one is skipped. */
const MOST_ITEM_LENGTH = 8 * 1024 * 1024;

/**
 * Reads shairport-sync's metadata pipe. Each item has a code of four letters in hexadecimal, and may have data in
 * base64: <item><type>…</type><code>…</code><length>…</length><data encoding="base64">…</data></item>
 */
export function readMetadata(path: string, onItem: (code: string, data: Buffer) => void): Socket {
  makeFifo(path);
  // Open for writing too, it does not end when shairport-sync restarts.
  const fd = openSync(path, constants.O_RDWR | constants.O_NONBLOCK);
  function visit(item: XmlElement): void {
    const code = Buffer.from(textOf(item, "code"), "hex").toString("latin1");
    onItem(code, Buffer.from(textOf(item, "data"), "base64"));
  }
  let text = "";
  const pipe = new Socket({ fd, writable: false }).setEncoding("latin1").on("error", () => {});
  return pipe.on("data", (more: string) => {
    const mayEnd = more.includes(">");
    text = text.length > MOST_ITEM_LENGTH ? more : text + more;
    if (!mayEnd) return;
    const items = text.split("</item>");
    text = items.pop() ?? "";
    for (const item of items) {
      // A shairport-sync that is killed may leave half an item before this one.
      const start = item.lastIndexOf("<item>");
      if (start >= 0) xmlWalker((name) => name === "item", visit).end(item.slice(start));
    }
  });
}
