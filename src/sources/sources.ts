import { messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import type { Rooms } from "../rooms/rooms.js";
import type { SourceSettings } from "./settings.js";
import type { SourceHost } from "../inputs/host.js";

export interface Sources {
  readonly rooms: Rooms | undefined;
  stop(): Promise<void>;
}

/** Loads and starts those that are on. One that cannot start is logged, and the player runs without it. */
export async function startSources(settings: SourceSettings, host: SourceHost): Promise<Sources> {
  const failing = (name: string) => (error: unknown) => void logFor(name).error(messageOf(error));
  const rooms = settings.rooms ? new (await import("../rooms/rooms.js")).Rooms(host) : undefined;
  async function freeDac(isAdmin: boolean): Promise<void> {
    if (rooms?.isLeading && !isAdmin) throw new Error('it would end the group, which needs the permission "admin"');
    await rooms?.leave();
  }
  const airplay = settings.airplay
    ? await (
        await import("../inputs/airplay/receiver.js")
      ).AirPlayReceiver.start(host, freeDac).catch(failing("airplay"))
    : undefined;
  const renderer = settings.upnpRenderer
    ? await (await import("../inputs/upnp/renderer.js")).Renderer.start(host, settings.upnpFile).catch(failing("upnp"))
    : undefined;
  return { rooms, stop: async () => void (await Promise.all([rooms?.stop(), airplay?.stop(), renderer?.stop()])) };
}
