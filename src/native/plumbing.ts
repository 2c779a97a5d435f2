import type { Server } from "node:net";
import { loadAddon } from "./load.js";

interface PlumbingAddon {
  makeFifo(path: string): void;
  setTrafficClass(descriptor: number, trafficClass: number): void;
}

export function makeFifo(path: string): void {
  loadAddon<PlumbingAddon>("plumbing").makeFifo(path);
}

/** Marks the packets of every connection that a listening TCP server accepts from now on. */
export function setDscp(server: Server, dscp: number): void {
  const { fd } = (server as Server & { _handle: { fd: number } })._handle;
  loadAddon<PlumbingAddon>("plumbing").setTrafficClass(fd, dscp << 2);
}
