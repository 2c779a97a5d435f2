import { NO_BYTES } from "../../base/bytes.js";
import type { Lender } from "../../native/decoder-thread.js";
import type { Decoder } from "../decoder.js";
import { DEMUXERS, openContainer } from "./container.js";
import { FfmpegDecoder } from "./decoder.js";

const SILENCE_LIMIT_MICROSECONDS = 10_000_000;
/** Without "file", so that no server can have a local file read. */
const PROTOCOLS = "tcp,udp,tls,http,https,rtp,srtp,mmsh,mmst,rtmp,rtmps,rtmpt,rtmpts,ffrtmphttp";

const noSource: Lender = {
  size: undefined,
  seekable: false,
  atHand: () => NO_BYTES,
  view: () => Promise.resolve(NO_BYTES),
};

async function open(scheme: string, rest: string, signal: AbortSignal): Promise<Decoder> {
  const settings = {
    protocol_whitelist: PROTOCOLS,
    format_whitelist: `${DEMUXERS},rtp,rtsp,sdp`,
    rw_timeout: SILENCE_LIMIT_MICROSECONDS,
    // For RTMP, "timeout" would mean to listen for a connection.
    ...(scheme.startsWith("rtsp") && { timeout: SILENCE_LIMIT_MICROSECONDS, allowed_media_types: "audio" }),
  };
  const thread = await openContainer({ name: scheme + rest, isUrl: true }, settings, noSource, signal);
  return FfmpegDecoder.start(thread, { signal });
}

/** "mms" leaves the transport open: HTTP is tried first, then TCP. */
export async function openStream(url: string, signal: AbortSignal): Promise<Decoder> {
  const scheme = url.slice(0, url.indexOf(":")).toLowerCase();
  const rest = url.slice(scheme.length);
  if (scheme !== "mms") return open(scheme, rest, signal);
  return open("mmsh", rest, signal).catch(() => open("mmst", rest, signal));
}
