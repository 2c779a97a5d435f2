import { CommandError } from "../base/errors.js";
import type { Partition } from "../player/partition.js";
import type { Playback } from "../player/playback/playback.js";
import { switchModes } from "../player/sequencer.js";
import { line } from "../protocol/reply.js";
import { boolean, finiteFloat, float, integerWithin, oneOf, unsigned } from "./arguments.js";
import { command, type Commands, optional, withoutEditLock } from "./command.js";

const singleMode = oneOf(switchModes, "Unrecognized single mode, expected 0, 1, or oneshot");
const consumeMode = oneOf(switchModes, "Unrecognized consume mode, expected 0, 1, or oneshot");
const replayGainMode = oneOf(["off", "track", "album", "auto"], "Unrecognized replay gain mode");

function setOptions(partition: Partition, options: Partial<Playback["options"]>): void {
  Object.assign(partition.playback.options, options);
  partition.playback.upcomingChanged();
  partition.notify("options");
}

export const optionCommands: Commands = {
  consume: command("player", [consumeMode], ({ partition }, mode) => partition.transport.setMode("consume", mode)),
  random: command("player", [boolean], ({ partition }, on) => partition.transport.setMode("random", on)),
  repeat: command("player", [boolean], ({ partition }, on) => partition.transport.setMode("repeat", on)),
  single: command("player", [singleMode], ({ partition }, mode) => partition.transport.setMode("single", mode)),

  crossfade: command("player", [unsigned], ({ partition }, crossfadeSeconds) =>
    setOptions(partition, { crossfadeSeconds }),
  ),
  mixrampdb: command("player", [finiteFloat], ({ partition }, mixrampDb) => setOptions(partition, { mixrampDb })),
  // "nan" turns MixRamp off, and so does zero.
  mixrampdelay: command("player", [float], ({ partition }, delay) =>
    setOptions(partition, { mixrampDelaySeconds: Number.isFinite(delay) ? Math.max(0, delay) : 0 }),
  ),
  replay_gain_mode: command("player", [replayGainMode], ({ partition }, mode) =>
    setOptions(partition, { replayGainMode: mode }),
  ),
  replay_gain_status: command("read", [], ({ partition }) =>
    line("replay_gain_mode", partition.playback.options.replayGainMode),
  ),

  getvol: command("read", [], ({ partition: { outputs } }) =>
    outputs.volume === undefined ? "" : line("volume", outputs.volume),
  ),
  // Turning the sound down must work at once.
  setvol: command(withoutEditLock("player"), [integerWithin(0, 100)], ({ partition }, percent) =>
    partition.outputs.setVolume(percent),
  ),
  volume: command(withoutEditLock("player"), [integerWithin(-100, 100)], async ({ partition: { outputs } }, change) => {
    const { volume } = outputs;
    if (volume === undefined) throw new CommandError("system", "No mixer");
    const percent = Math.min(100, Math.max(0, volume + change));
    if (percent !== volume) await outputs.setVolume(percent);
    else if (change > 0) await outputs.setMuted(false);
  }),
  mute: command(withoutEditLock("player"), [optional(boolean)], ({ partition: { outputs } }, isMuted) =>
    outputs.setMuted(isMuted ?? !outputs.isMuted),
  ),
};
