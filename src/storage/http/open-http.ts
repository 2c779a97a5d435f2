import { hidePasswords } from "../../base/passwords.js";
import { decodeText } from "../../base/text.js";
import type { Input, InputOptions } from "../input.js";
import { firstThatWorks } from "../share/addresses.js";
import { StorageError } from "../storage.js";
import { HttpClient, HttpError, linkedUrl } from "./client.js";
import { HttpInput, requestFrom } from "./http-input.js";
import { StallError, type HttpResponse } from "./response.js";
import type { HttpSettings } from "./settings.js";

const MOST_REMEMBERED_SERVERS = 64;
/** How long a server that answers "busy" may hold up the queue. */
const BUSY_LIMIT_MS = 20_000;
const SNIFFED_BYTES = 16;
const MOST_LIST_BYTES = 4 * 1024 * 1024;
const MOST_LINKS_TRIED = 8;
const MOST_NESTED_LISTS = 3;
const OWN_NETWORK_FAULTS = ["ENETUNREACH", "ENETDOWN", "EADDRNOTAVAIL", "EAI_AGAIN"];

/** A server that has answered before is worth waiting for; one that never has is more likely a dead link. */
const answeredServers = new Set<string>();

export async function openHttp(uri: string, settings: HttpSettings, options: InputOptions, depth = 0): Promise<Input> {
  if (!URL.canParse(uri)) throw new StorageError("failed", `${hidePasswords(uri)}: not a valid URL`);
  const url = new URL(uri);
  const client = new HttpClient(settings, BUSY_LIMIT_MS);
  const closing = new AbortController();
  const abort = (): void => closing.abort(options.signal?.reason);
  options.signal?.throwIfAborted();
  options.signal?.addEventListener("abort", abort);
  try {
    const response = await requestFrom(client, url, 0, closing.signal);
    if (answeredServers.size >= MOST_REMEMBERED_SERVERS) answeredServers.clear();
    answeredServers.add(url.origin);
    if (!options.toPlay || !(await holdsList(response)))
      return new HttpInput(client, url, response, closing, options.mustSeek);
    const text = decodeText(await response.takeAll(MOST_LIST_BYTES));
    const { openSegmented } = await import("./hls/open.js");
    const found = await openSegmented(client, response, text, closing);
    if (found && typeof found !== "string") return found;
    client.close();
    const links = found ? [found] : linksIn(text);
    if (links.length === 0 || depth >= MOST_NESTED_LISTS)
      throw new StorageError("failed", `${response.name}: it is neither sound nor a list of streams`);
    // A station lists its servers as stand-ins for each other.
    return await firstThatWorks(links.slice(0, MOST_LINKS_TRIED), (link) => {
      const linked = linkedUrl(response.name, link, response.url).href;
      // A "#charset" holds for the list's entries too.
      const inheritedHash = linked.includes("#") ? "" : url.hash;
      return openHttp(linked + inheritedHash, settings, options, depth + 1);
    });
  } catch (error) {
    client.close();
    throw isHopeless(error, url) ? new StorageError("failed", error.message) : error;
  } finally {
    options.signal?.removeEventListener("abort", abort);
  }
}

/** Goes by the bytes, since servers give playlists every type and suffix. */
async function holdsList(response: HttpResponse): Promise<boolean> {
  const start = decodeText(await response.peek(SNIFFED_BYTES), "utf-8").trimStart();
  if (/^(#EXT|\[playlist\]|https?:\/\/|<(\?xml|mpd|asx|playlist))/i.test(start)) return true;
  return (
    /\.m3u8?$/i.test(response.url.pathname) &&
    (response.size ?? Infinity) < MOST_LIST_BYTES &&
    /^[^\p{Cc}\xff]{4}/u.test(start)
  );
}

/** The entries of a station's PLS, ASX, XSPF or M3U. */
function linksIn(text: string): string[] {
  const matches = (entry: RegExp): string[] => Array.from(text.matchAll(entry), ([, link = ""]) => link.trim());
  if (/^\s*</.test(text)) {
    const escaped = matches(/<(?:ref\s+href\s*=\s*["']|location>)\s*([^"'<]+)/gi);
    return escaped.map((link) => link.replaceAll("&amp;", "&"));
  }
  if (/^\s*\[playlist\]/i.test(text)) return matches(/^file\d+\s*=(.+)/gim);
  return matches(/^[ \t]*([^#\s].*)/gm);
}

function isHopeless(error: unknown, url: URL): error is StorageError {
  if (error instanceof StallError) return true;
  if (!(error instanceof HttpError) || error.fault !== "unreachable") return false;
  return !answeredServers.has(url.origin) && !OWN_NETWORK_FAULTS.includes(String(error.code));
}
