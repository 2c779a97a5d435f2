import { loadAddon } from "./load.js";

interface NetlinkAddon {
  watch(onChange: () => void): object;
  unwatch(handle: object): void;
}

/** Calls `onChange` when a link or an IPv4 address may have changed. Gives the function that ends the watch, once. */
export function watchNetwork(onChange: () => void): () => void {
  const addon = loadAddon<NetlinkAddon>("netlink");
  const handle = addon.watch(onChange);
  return () => addon.unwatch(handle);
}
