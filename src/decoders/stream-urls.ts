import { schemeOf } from "../storage/location.js";
import type { Decoder } from "./decoder.js";

/** The kinds of URL whose sound comes in packets of a protocol, not as a file's bytes, so that FFmpeg fetches it. */
export const decoderUrlSchemes: readonly string[] = [
  "mms",
  "mmsh",
  "mmst",
  "rtmp",
  "rtmps",
  "rtmpt",
  "rtmpts",
  "rtp",
  "rtsp",
  "rtsps",
];

export const isCdUrl = (uri: string): boolean => schemeOf(uri) === "cdda";

export function isDecoderUrl(uri: string): boolean {
  return isCdUrl(uri) || decoderUrlSchemes.includes(schemeOf(uri) ?? "");
}

/** The signal ends the opening. The decoder can seek if it has `totalFrames`. */
export async function openUrlDecoder(url: string, signal: AbortSignal): Promise<Decoder> {
  if (isCdUrl(url)) return (await import("./cd.js")).openCd(url);
  const { openStream } = await import("./ffmpeg/stream.js");
  return openStream(url, signal);
}
