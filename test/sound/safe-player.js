// A player whose DAC, volume control and settings can be changed under it, and a measure of what is heard from it.
import { join } from "node:path";
import { virtualDac } from "../rig/dac.js";
import { fileScope } from "../rig/file-scope.js";
import { dsdNoise, tone, writeSong } from "../rig/fixtures.js";
import { virtualMixer } from "../rig/mixer.js";
import { startMoonlet } from "../rig/moonlet.js";
import { scratchFolder } from "../rig/scope.js";

const FRAME_BYTES = 8;
const music = scratchFolder(fileScope);
writeSong(join(music, "loud.flac"), tone({ seconds: 8, level: 1 }));
writeSong(join(music, "tagged.flac"), tone({ seconds: 2 }), { tags: { REPLAYGAIN_TRACK_GAIN: "-1 dB" } });
export const dsd = writeSong(join(music, "loud.dsf"), dsdNoise({ frames: 352_800 * 4 }));

export const softwareDb = (percent) => 20 * Math.log10(Math.expm1(percent / 25) / Math.expm1(4));
export const WIDE = { steps: 120, stepDb: 1 };

/** Both songs reach about full scale, so the peak is the gain. DoP cannot have been scaled. */
function peakDb(bytes) {
  const tops = [0, 1, 2, 3].map((frame) => bytes[frame * FRAME_BYTES + 3]).join();
  if (tops === "5,250,5,250" || tops === "250,5,250,5") return 0;
  let peak = 0;
  for (let at = 0; at + 4 <= bytes.length; at += 4) peak = Math.max(peak, Math.abs(bytes.readInt32LE(at)));
  return 20 * Math.log10(peak / 2 ** 31);
}

/** `knob` is as for `virtualMixer`, and `settings` as for `restart`. */
export async function safePlayer(t, knob = WIDE, settings = {}) {
  const dac = virtualDac(t, { formats: "S32_LE" });
  const mixer = virtualMixer(t, dac, knob);
  const home = scratchFolder(t);
  let program;
  const player = {
    dac,
    mixer,
    /** `settings` are those of the output's block. */
    async restart(settings = {}) {
      await program?.stop();
      const all = { type: "alsa", name: "dac", device: "dac", dop: "yes", mixer_device: "knob", ...settings };
      const block = ["audio_output {", ...Object.entries(all).map(([name, value]) => `${name} "${value}"`), "}"];
      program = await startMoonlet(t, [`music_directory "${music}"`, ...block], { home, env: dac.env });
      player.client = program.client;
      await player.client.untilStatus((status) => !status.updating_db);
    },
    stop: (signal) => program.stop(signal),
    async play(song = "loud.flac") {
      for (const command of ["clear", `add ${song}`, "repeat 1", "play"]) await player.client.send(command);
    },
    hearMore: () => dac.untilPlayed(dac.playedBytes() + 20_000),
    untilRefused: () => player.client.untilStatus(({ state, error }) => state === "pause" && /cannot hold/.test(error)),
    /** The highest level that came out of the card since a byte: that of the samples, through the control. */
    loudestDb(since = 0, control = mixer) {
      const spans = control.gains().filter(({ to }) => to > since);
      const played = dac.played();
      const aligned = (offset) => offset - (offset % FRAME_BYTES);
      return Math.max(
        ...spans.map(({ from, to, db }) => db + peakDb(played.subarray(aligned(Math.max(from, since)), aligned(to)))),
      );
    },
  };
  await player.restart(settings);
  return player;
}
