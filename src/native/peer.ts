import type { Socket } from "node:net";
import { loadAddon } from "./load.js";

interface PeerAddon {
  peerUid(descriptor: number): number | undefined;
}

/** The user who opened a connection to a Unix socket. */
export function peerUid(socket: Socket): number | undefined {
  const descriptor = (socket as { _handle?: { fd?: number } })._handle?.fd;
  return descriptor === undefined ? undefined : loadAddon<PeerAddon>("peer").peerUid(descriptor);
}
