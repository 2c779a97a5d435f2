import { permissionsAt, type Permission } from "../commands/permissions.js";
import { addressOf } from "../mpd-client/client.js";
import type { MpdAddress } from "../mpd-client/errors.js";
import type { Settings } from "../settings.js";

/** Where the player that has these settings listens, with one of their passwords if `needed` takes one. */
export function addressOfPlayer({ protocol, access }: Settings, needed: Permission = "read"): MpdAddress {
  const [address = { port: 6600 }] = protocol.addresses;
  const isLocal = "path" in address;
  const [host, port] = isLocal ? [address.path, 0] : [address.host ?? "127.0.0.1", address.port];
  if (permissionsAt(access, isLocal, host).has(needed)) return addressOf(host, port);
  return addressOf(host, port, [...access.byPassword].find(([, permissions]) => permissions.has(needed))?.[0]);
}
