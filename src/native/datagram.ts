import { loadAddon } from "./load.js";

interface DatagramAddon {
  send(socketPath: string, text: string): void;
}

/** Sends one datagram to a Unix socket, or throws; it never waits. A leading `@` means the abstract namespace. */
export function sendDatagram(socketPath: string, text: string): void {
  loadAddon<DatagramAddon>("datagram").send(socketPath, text);
}
