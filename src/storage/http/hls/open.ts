import { messageOf } from "../../../base/errors.js";
import { decodeText } from "../../../base/text.js";
import { StorageError } from "../../storage.js";
import { type HttpClient, linkedUrl } from "../client.js";
import type { HttpResponse } from "../response.js";
import { HlsInput } from "./hls-input.js";
import { chooseVariant, type MediaPlaylist, parseMediaPlaylist } from "./playlist.js";

const MOST_PLAYLIST_BYTES = 4 * 1024 * 1024;

const linesOf = (text: string): string[] =>
  text
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter(Boolean);

/** Opens HLS or MPEG-DASH. Gives undefined for any other text, and a link for a manifest whose sound is one file. */
export async function openSegmented(
  client: HttpClient,
  { name, url }: HttpResponse,
  text: string,
  closing: AbortController,
): Promise<HlsInput | string | undefined> {
  let parse = (text: string): MediaPlaylist => parseMediaPlaylist(linesOf(text));
  const fetchText = async (): Promise<string> => {
    const response = await client.send(url, { signal: closing.signal });
    ({ url } = response);
    return decodeText(await response.takeAll(MOST_PLAYLIST_BYTES));
  };
  const isDash = /<(\w+:)?MPD[\s>]/.test(text);
  if (isDash) {
    const { parseManifest } = await import("./dash.js");
    parse = (text) => parseManifest(text, url);
  } else if (/^#EXT-X-/m.test(text)) {
    const variant = chooseVariant(linesOf(text));
    if (variant !== undefined) {
      url = linkedUrl(name, variant, url);
      text = await fetchText();
    }
  } else return undefined;

  function read(text: string): MediaPlaylist {
    try {
      return parse(text);
    } catch (error) {
      throw new StorageError("failed", `${name}: ${messageOf(error)}`);
    }
  }
  const playlist = read(text);
  const [only, second] = playlist.segments;
  if (isDash && playlist.isComplete && only && !second && !only.header && !only.range) return only.link;
  return new HlsInput(name, client, closing, url, playlist, async () => read(await fetchText()));
}
