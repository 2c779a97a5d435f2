import type { Feature } from "../../core/feature.js";
import { readDiscoverySettings } from "../../discovery/settings.js";
import { InputHost } from "../host.js";

export const airplay: Feature<{ readonly name: string } | undefined> = {
  settingsOf: (config) => (config.boolean("airplay") ? { name: readDiscoverySettings(config).name } : undefined),
  needsRestart: () => false,
  async start({ name }, core) {
    const { AirPlayReceiver } = await import("./receiver.js");
    const host = new InputHost(core, name);
    const receiver = await AirPlayReceiver.start(host);
    return {
      apply(next) {
        host.namePattern = next.name;
        receiver.reconfigure();
      },
      stop: () => receiver.stop(),
    };
  },
};
