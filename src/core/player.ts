// The features that play: the outputs, and the queue as it was saved.
import { isDeepStrictEqual } from "node:util";
import { readConversionSettings } from "../audio/convert/settings.js";
import { Output } from "../outputs/output.js";
import { type OutputSettings, readOutputSettings } from "../outputs/settings.js";
import { QueueRefresher } from "../player/queue-refresher.js";
import { library, storage } from "./collection.js";
import { alwaysOn, type Feature } from "./feature.js";

const blocksOf = (settings: readonly OutputSettings[]): string[] => settings.map(({ fixedPart }) => fixedPart);

export const outputs: Feature<readonly OutputSettings[], readonly Output[]> = {
  settingsOf: (config) => readOutputSettings(config, readConversionSettings(config)),
  needsRestart: (before, next) => !isDeepStrictEqual(blocksOf(before), blocksOf(next)),
  start(settings, core) {
    const service = settings.map((each) => new Output(each));
    core.state.replaceOutputs(service);
    for (const output of service) void output.start();
    return {
      service,
      async apply(next) {
        for (const [at, limits] of next.entries()) await service[at]?.volume.setLimits(limits);
      },
      async stop() {
        await core.holdPlay();
        await Promise.all(service.map((output) => output.stop()));
      },
    };
  },
};

/** Goes on where the last run ended, and from then on saves each change. */
export const savedPlay: Feature<true> = {
  settingsOf: alwaysOn,
  start(_settings, core) {
    core.state.start();
    core.on("changed", (subsystem) => core.state.noteChange(subsystem));
    return {};
  },
};

export const queueRefresh: Feature<true> = {
  settingsOf: alwaysOn,
  start(_settings, core) {
    const refresher = new QueueRefresher(core.partitions, core.use(library), core.use(storage));
    core.on("changed", (subsystem) => refresher.noteChange(subsystem));
    refresher.start();
    return { stop: () => refresher.stop() };
  },
};
