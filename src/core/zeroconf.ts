import { Discovery } from "../discovery/discovery.js";
import { type DiscoverySettings, readDiscoverySettings } from "../discovery/settings.js";
import { library } from "./collection.js";
import type { Feature } from "./feature.js";

export const zeroconf: Feature<DiscoverySettings & { readonly hasRooms: boolean }> = {
  settingsOf: (config) => ({ ...readDiscoverySettings(config), hasRooms: config.boolean("rooms") ?? false }),
  start(settings, core) {
    const { tcpPort, addressesOfPort } = core.listening;
    const role = core.use(library).upstream ? "satellite" : "server";
    const txt = { role, ...(settings.hasRooms && { rooms: "1" }) };
    const discovery = new Discovery(settings);
    discovery.start(tcpPort === undefined ? undefined : { port: tcpPort, addresses: addressesOfPort, txt });
    return { stop: () => discovery.stop() };
  },
};
