import type { Section } from "../../config/section.js";
import type { ListenAddress } from "../../protocol/settings.js";
import type { OutputPlugin } from "../sink.js";
import { readHttpdSettings, readRecorderSettings, readShoutSettings, readSnapcastSettings } from "./settings.js";
import type { StreamService } from "./stream-service.js";

/** Reads the block at once, and loads the service only when the output is enabled. */
function lazily<Settings>(
  read: (block: Section, player: readonly ListenAddress[]) => Settings,
  load: (settings: Settings) => Promise<StreamService>,
): OutputPlugin {
  return {
    driver(block, _mixer, player) {
      const settings = read(block, player);
      let loaded: Promise<StreamService> | undefined;
      function service(): Promise<StreamService> {
        loaded ??= load(settings);
        return loaded;
      }
      return {
        enable: async () => (await service()).start?.(),
        disable: async () => (await service()).stop?.(),
        async open(offered, host) {
          const { PacedSink } = await import("../paced-sink.js");
          const target = (await service()).newTarget();
          return new PacedSink(target, offered, host);
        },
      };
    },
  };
}

const readFifoPath = (block: Section): string => block.path("path") ?? block.requiredText("path");
const readCommand = (block: Section): string => block.requiredText("command");

/** The outputs that send sound to another program. */
export const streamOutputs = {
  fifo: lazily(readFifoPath, async (path) => new (await import("./fifo.js")).Fifo(path)),
  httpd: lazily(readHttpdSettings, async (settings) => new (await import("./httpd.js")).Httpd(settings)),
  pipe: lazily(readCommand, async (command) => (await import("./pipe.js")).pipeService(command)),
  recorder: lazily(readRecorderSettings, async (settings) => (await import("./recorder.js")).recorderService(settings)),
  shout: lazily(readShoutSettings, async (settings) => (await import("./shout.js")).shoutService(settings)),
  snapcast: lazily(readSnapcastSettings, async (settings) => new (await import("./snapcast.js")).Snapcast(settings)),
};
