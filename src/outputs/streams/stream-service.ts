import type { SinkTarget } from "../paced-sink.js";

/** The part of a stream output that lasts while it is enabled, such as a listening socket. */
export interface StreamService {
  start?(): Promise<void>;
  stop?(): Promise<void>;
  /** For one run of play. */
  newTarget(): SinkTarget;
}

/** How long opening or closing waits for a peer, since the next song waits too. */
export const PEER_TIMEOUT_MS = 300;
