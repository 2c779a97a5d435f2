import type { Socket } from "node:net";
import { getSystemErrorName } from "node:util";
import { loadAddon } from "./load.js";

/** A negative descriptor is an errno. */
interface SocketAddon {
  duplicate(descriptor: number): number;
  peerUid(descriptor: number): number | undefined;
  bindAbstract(name: Uint8Array): number;
}

const addon = (): SocketAddon => loadAddon("socket");

function checked(descriptor: number): number {
  if (descriptor >= 0) return descriptor;
  const code = getSystemErrorName(descriptor);
  throw Object.assign(new Error(code), { code });
}

function duplicate(descriptor: number): number {
  return checked(addon().duplicate(descriptor));
}

/** Ends Node's socket but not its connection, and gives a descriptor for that. */
export function takeDescriptor(socket: Socket): number {
  try {
    return duplicate((socket as { _handle?: { fd?: number } })._handle?.fd ?? -1);
  } finally {
    socket.destroy();
  }
}

/** The user who opened a connection to a Unix socket. */
export function peerUid(descriptor: number): number | undefined {
  return addon().peerUid(descriptor);
}

/** Gives a descriptor to listen on. Node 20 would pad the name with zeros, which makes it another name to clients. */
export function bindAbstract(name: string): number {
  return checked(addon().bindAbstract(Buffer.from(name)));
}
