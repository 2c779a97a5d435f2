import { unsigned } from "../commands/arguments.js";
import { command } from "../commands/command.js";
import { alwaysOn, type Feature } from "../core/feature.js";
import type { Partition } from "../player/partition.js";
import type { SleepTimer } from "./sleep-timer.js";

const LONGEST_SECONDS = 86_400;

export const sleepTimer: Feature<true> = {
  settingsOf: alwaysOn,
  start(_settings, core) {
    const timers = new WeakMap<Partition, SleepTimer>();
    core.addCommands({
      sleeptimer: command("player", [unsigned], async ({ partition }, seconds) => {
        const { SleepTimer } = await import("./sleep-timer.js");
        await timers.get(partition)?.cancel();
        if (seconds > 0) timers.set(partition, new SleepTimer(partition, Math.min(seconds, LONGEST_SECONDS)));
        partition.notify("options");
      }),
    });
    core.addStatus((partition) => {
      const timer = timers.get(partition);
      return timer?.isRunning ? { lines: `sleep_timer: ${timer.secondsLeft}\n` } : undefined;
    });
    return {};
  },
};
