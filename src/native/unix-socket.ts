import type { Socket } from "node:net";
import { getSystemErrorName } from "node:util";
import { loadAddon } from "./load.js";

interface UnixSocketAddon {
  peerUid(descriptor: number): number | undefined;
  /** A descriptor, or a negative errno. */
  bindAbstract(name: Uint8Array): number;
}

const addon = (): UnixSocketAddon => loadAddon("unix-socket");

/** The user who opened a connection to a Unix socket. */
export function peerUid(socket: Socket): number | undefined {
  const descriptor = (socket as { _handle?: { fd?: number } })._handle?.fd;
  return descriptor === undefined ? undefined : addon().peerUid(descriptor);
}

/** Gives a descriptor to listen on. Node 20 would pad the name with zeros, which makes it another name to clients. */
export function bindAbstract(name: string): number {
  const result = addon().bindAbstract(Buffer.from(name));
  if (result >= 0) return result;
  const code = getSystemErrorName(result);
  throw Object.assign(new Error(code), { code });
}
