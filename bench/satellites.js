// A file server, and moonlet and Debian's MPD as satellites of it, each with a virtual DAC.
import { existsSync, mkdirSync, renameSync } from "node:fs";
import { join } from "node:path";
import { root } from "../scripts/project.js";
import { virtualDac } from "../test/rig/dac.js";
import { dsdNoise, ffmpeg, writeSong } from "../test/rig/fixtures.js";
import { startMoonlet } from "../test/rig/moonlet.js";
import { startPlainMpd } from "../test/rig/mpd.js";

/** Pink noise, which FLAC packs about as well as music. */
function writePinkNoise(path, rate, seconds, encoding) {
  const channel = (seed) => `anoisesrc=color=pink:amplitude=0.1:sample_rate=${rate}:duration=${seconds}:seed=${seed}`;
  ffmpeg(["-filter_complex", `${channel(1)}[l];${channel(2)}[r];[l][r]amerge`, ...encoding, path]);
}

/** Generated once, and kept in build/. */
export function benchMusic() {
  const music = join(root, "build/bench/music");
  if (existsSync(music)) return music;
  const draft = `${music}.draft`;
  mkdirSync(draft, { recursive: true });
  writePinkNoise(join(draft, "cd.flac"), 44_100, 240, ["-sample_fmt", "s16"]);
  writePinkNoise(join(draft, "hi-res.flac"), 192_000, 90, ["-sample_fmt", "s32"]);
  writePinkNoise(join(draft, "lossy.mp3"), 44_100, 120, ["-b:a", "256k"]);
  for (const multiple of [64, 128]) writeSong(join(draft, `dsd${multiple}.dsf`), dsdNoise({ multiple, seconds: 70 }));
  renameSync(draft, music);
  return music;
}

const starters = { moonlet: startMoonlet, mpd: startPlainMpd };

export async function startSatellite(scope, kind, { share, upstream, dop = "yes", output = [], settings = [] }) {
  const dac = virtualDac(scope, { formats: "S16_LE S24_LE S32_LE" });
  const block = dac.output('mixer_type "none"', `dop "${dop}"`, ...output);
  const config = [`music_directory "${share}"`, upstream.proxy(), block, 'connection_timeout "9999"', ...settings];
  return { ...(await starters[kind](scope, config, { env: dac.env })), dac, config };
}
