import { Mutex } from "../../base/concurrency.js";
import { detached } from "../../base/text.js";
import { type XmlElement, parseXml, elementsNamed, textOf, escapeXml } from "../../base/xml.js";
import { withoutControls } from "../../song/tags.js";
import { type HttpClient, linkedUrl } from "../../storage/http/client.js";
import type { Batches } from "../catalog/catalog.js";
import { type MediaObject, parseDidl } from "./didl.js";

const PAGE_OBJECTS = 200;
const MAX_OBJECTS = 2_000_000;
const MAX_REPLY_BYTES = 4 * 1024 * 1024;
/** Past this, replies take turns. */
const SHORT_REPLY_BYTES = 512 * 1024;
const TIMEOUT_MS = 15_000;
export const ROOT_ID = "0";

const longReplies = new Mutex();

async function fetchXml(http: HttpClient, url: URL, request = {}): Promise<XmlElement> {
  const response = await http.send(url, { ...request, signal: AbortSignal.timeout(TIMEOUT_MS) });
  const read = async (): Promise<XmlElement> => parseXml((await response.takeAll(MAX_REPLY_BYTES)).toString());
  const start = await response.peek(SHORT_REPLY_BYTES);
  return start.length < SHORT_REPLY_BYTES ? read() : longReplies.run(read);
}

/** A UPnP server's ContentDirectory service. */
export class MediaServer {
  private constructor(
    private readonly http: HttpClient,
    readonly name: string,
    readonly serviceType: string,
    private readonly controlUrl: URL,
  ) {}

  /** Reads the device's description. */
  static async at(location: URL, http: HttpClient): Promise<MediaServer> {
    const description = await fetchXml(http, location);
    const service = elementsNamed(description, "service").find((one) =>
      /:ContentDirectory:\d$/.test(textOf(one, "serviceType")),
    );
    if (!service) throw new Error("it has no ContentDirectory");
    const base = new URL(textOf(description, "URLBase"), location);
    const controlUrl = linkedUrl(location.href, textOf(service, "controlURL"), base);
    if (controlUrl.hostname !== location.hostname) throw new Error("its description points to another host");
    const name = withoutControls(textOf(description, "friendlyName")) || location.hostname;
    return new MediaServer(http, detached(name), detached(withoutControls(textOf(service, "serviceType"))), controlUrl);
  }

  children(id: string): Batches<MediaObject> {
    return this.#pages("Browse", { ObjectID: id, BrowseFlag: "BrowseDirectChildren" });
  }

  async object(id: string): Promise<MediaObject | undefined> {
    for await (const [object] of this.#pages("Browse", { ObjectID: id, BrowseFlag: "BrowseMetadata" })) return object;
    return undefined;
  }

  search(criteria: string): Batches<MediaObject> {
    return this.#pages("Search", { ContainerID: ROOT_ID, SearchCriteria: criteria });
  }

  /** The properties that `search` may name; "*" stands for all. */
  async searchable(): Promise<string[]> {
    return textOf(await this.#call("GetSearchCapabilities", {}), "SearchCaps")
      .split(",")
      .map((name) => name.trim());
  }

  async *#pages(action: string, subject: Record<string, string>): Batches<MediaObject> {
    let previous: string | undefined;
    for (let start = 0; start < MAX_OBJECTS;) {
      const paging = { Filter: "*", StartingIndex: `${start}`, RequestedCount: `${PAGE_OBJECTS}`, SortCriteria: "" };
      const reply = await this.#call(action, { ...subject, ...paging });
      const page = textOf(reply, "Result");
      // A server that ignores StartingIndex would otherwise fill the heap with one page.
      if (page === previous) return;
      previous = page;
      yield parseDidl(page);
      const returned = Number(textOf(reply, "NumberReturned"));
      start += returned;
      // A server that cannot count its matches says 0.
      if (!(returned > 0) || start >= (Number(textOf(reply, "TotalMatches")) || Infinity)) return;
    }
  }

  #call(action: string, parameters: Record<string, string>): Promise<XmlElement> {
    const fields = Object.entries(parameters).map(([name, value]) => `<${name}>${escapeXml(value)}</${name}>`);
    const body =
      '<?xml version="1.0" encoding="utf-8"?><s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" ' +
      's:encodingStyle="http://schemas.xmlsoap.org/soap/encoding/"><s:Body>' +
      `<u:${action} xmlns:u="${escapeXml(this.serviceType)}">${fields.join("")}</u:${action}></s:Body></s:Envelope>`;
    const headers = {
      "Content-Type": 'text/xml; charset="utf-8"',
      "Content-Length": Buffer.byteLength(body),
      SOAPAction: `"${this.serviceType}#${action}"`,
    };
    return fetchXml(this.http, this.controlUrl, { method: "POST", headers, body });
  }
}
