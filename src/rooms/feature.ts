import type { Feature } from "../core/feature.js";
import { readDiscoverySettings } from "../discovery/settings.js";
import { InputHost } from "../inputs/host.js";

export const rooms: Feature<{ readonly name: string } | undefined> = {
  settingsOf: (config) => (config.boolean("rooms") ? { name: readDiscoverySettings(config).name } : undefined),
  needsRestart: () => false,
  async start({ name }, core) {
    const { Rooms } = await import("./rooms.js");
    const { roomCommands } = await import("./commands.js");
    const host = new InputHost(core, name);
    const house = new Rooms(host);
    core.addCommands(roomCommands(house, host.partition));
    core.on("dacWanted", ({ isAdmin }) => {
      if (house.isLeading && !isAdmin) throw new Error('it would end the group, which needs the permission "admin"');
      return house.leave();
    });
    return { apply: (next) => house.rename(next.name), stop: () => house.stop() };
  },
};
