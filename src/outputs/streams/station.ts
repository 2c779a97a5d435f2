import type { Target } from "../tap.js";

/** The part of a stream output that lasts while it is enabled, such as a listening socket. */
export interface Station {
  start?(): Promise<void>;
  stop?(): Promise<void>;
  /** For one run of play. */
  newTarget(): Target;
}

/** How long opening or closing waits for a peer, since the next song waits too. */
export const PEER_PATIENCE_MS = 300;
