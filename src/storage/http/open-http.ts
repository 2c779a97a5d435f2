import { hidePasswords } from "../../base/passwords.js";
import type { Input, InputOptions } from "../input.js";
import { StorageError } from "../storage.js";
import { HttpClient, HttpError } from "./client.js";
import { HttpInput, requestFrom } from "./http-input.js";
import { StallError, type HttpResponse } from "./response.js";
import type { HttpSettings } from "./settings.js";

const MOST_REMEMBERED_SERVERS = 64;
const OWN_NETWORK_FAULTS = ["ENETUNREACH", "ENETDOWN", "EADDRNOTAVAIL", "EAI_AGAIN"];

/** A server that has answered before is worth waiting for; one that never has is more likely a dead link. */
const answeredServers = new Set<string>();

export async function openHttp(uri: string, settings: HttpSettings, options: InputOptions): Promise<Input> {
  if (!URL.canParse(uri)) throw new StorageError("failed", `${hidePasswords(uri)}: not a valid URL`);
  const url = new URL(uri);
  const client = new HttpClient(settings);
  const closing = new AbortController();
  const abort = (): void => closing.abort(options.signal?.reason);
  options.signal?.throwIfAborted();
  options.signal?.addEventListener("abort", abort);
  try {
    const response = await requestFrom(client, url, 0, closing.signal);
    if (answeredServers.size >= MOST_REMEMBERED_SERVERS) answeredServers.clear();
    answeredServers.add(url.origin);
    if (options.toPlay && (await holdsPlaylist(response))) {
      return await (await import("./hls/hls-input.js")).HlsInput.open(client, response, closing);
    }
    return new HttpInput(client, url, response, closing);
  } catch (error) {
    client.close();
    throw isHopeless(error, url) ? new StorageError("failed", error.message) : error;
  } finally {
    options.signal?.removeEventListener("abort", abort);
  }
}

/** Goes by the bytes, since servers give playlists every type and suffix. */
async function holdsPlaylist(response: HttpResponse): Promise<boolean> {
  return /^\ufeff?#EXTM3U/.test((await response.peek(10)).toString());
}

function isHopeless(error: unknown, url: URL): error is StorageError {
  if (error instanceof StallError) return true;
  if (!(error instanceof HttpError) || error.fault !== "unreachable") return false;
  return !answeredServers.has(url.origin) && !OWN_NETWORK_FAULTS.includes(String(error.code));
}
