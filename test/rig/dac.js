import { readFileSync, renameSync, rmSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { builtPlugin } from "./alsa-plugin.js";
import { scratchFolder } from "./scope.js";
import { until } from "./waiting.js";

/**
 * An ALSA device that plays by the clock (`speed` times as fast) and records what it played. Start the player with
 * its `env`. A second DAC for the same player takes another `name` and `beside: first`.
 * `channels` is the count that it opens with, or a list of them. `channelMap` is a map such as "FL FR RL RR", or a list
 * with one for each count; without it the DAC gives none, as many drivers do. A `variableMap` holds only once it is set.
 */
export function virtualDac(scope, options = {}) {
  const { formats = "S16_LE S24_3LE S24_LE S32_LE", speed = 1, periodStep = 0, name = "dac", beside } = options;
  const { channels = 2, channelMap = [], variableMap = false } = options;
  const prefix = join(scratchFolder(scope), name);
  const configFile = beside?.env.ALSA_CONFIG_PATH ?? `${prefix}.conf`;
  if (!beside) writeFileSync(configFile, `pcm_type.vdac { lib "${builtPlugin("virtual-dac")}" }\n`);
  const definition = (now) =>
    `pcm.${name} { type vdac; path "${prefix}"; formats "${now.formats ?? formats}"; speed ${now.speed ?? speed}; ` +
    `period_step ${periodStep}; channels "${[now.channels ?? channels].flat().join(" ")}"; ` +
    `maps "${[now.channelMap ?? channelMap].flat().join(",")}"; variable_map ${Number(variableMap)} }\n`;
  writeFileSync(configFile, definition({}), { flag: "a" });
  for (const suffix of ["raw", "log"]) writeFileSync(`${prefix}.${suffix}`, "", { mode: 0o666 });

  const dac = {
    env: { ALSA_CONFIG_PATH: configFile },
    /** The audio_output block for it, with any further settings. A software volume starts at 100 unless they say otherwise. */
    output(...settings) {
      const isSoftware = settings.includes('mixer_type "software"');
      const hasStart = settings.some((setting) => setting.startsWith("start_volume"));
      const start = isSoftware && !hasStart ? ['start_volume "100"'] : [];
      return ["audio_output {", 'type "alsa"', `name "${name}"`, `device "${name}"`, ...settings, ...start, "}"].join(
        "\n",
      );
    },
    played: () => readFileSync(`${prefix}.raw`),
    playedBytes: () => statSync(`${prefix}.raw`).size,
    /** Each is "format S16_LE:44100:2", "buffer 22050:5512", "start", "stop", "xrun", "close" or "writer realtime", at a byte offset. */
    events: () =>
      [...readFileSync(`${prefix}.log`, "utf8").matchAll(/^(\S+) (\d+) (.*)$/gm)].map(([, seconds, offset, what]) => ({
        seconds: Number(seconds),
        offset: Number(offset),
        what,
      })),
    count: (what) => dac.events().filter((event) => event.what === what).length,
    formats: () => dac.events().flatMap(({ what }) => (what.startsWith("format ") ? [what.slice(7)] : [])),
    untilPlayed: (bytes) =>
      until(
        () => dac.playedBytes() >= bytes,
        () => `${bytes} bytes; ${dac.playedBytes()} have played`,
      ),
    untilClosed: () => until(() => dac.events().at(-1)?.what === "close", "the DAC to be closed"),
    /** Waits until it has been paused, has run dry or has been closed. */
    untilStill: () =>
      until(() => dac.events().findLast(({ what }) => /^(start|stop|xrun|close)$/.test(what))?.what !== "start"),
    /** Adds to ALSA's configuration. The file is a new one, so that a running player reads it again. */
    define(text) {
      writeFileSync(`${configFile}.new`, readFileSync(configFile, "utf8") + text);
      renameSync(`${configFile}.new`, configFile);
    },
    /** Changes its formats, speed, channels or channel map for the next opening. */
    redefine: (changes) => dac.define(definition(changes)),
    /** Empties the recording, so that a long run does not fill the disk. */
    forget: () => ["raw", "log"].forEach((suffix) => truncateSync(`${prefix}.${suffix}`)),
    forgetSound: () => truncateSync(`${prefix}.raw`),
    forbid: () => writeFileSync(`${prefix}.forbidden`, ""),
    occupy: () => writeFileSync(`${prefix}.busy`, ""),
    vacate: () => rmSync(`${prefix}.busy`),
    unplug: () => writeFileSync(`${prefix}.unplugged`, ""),
    plugIn: () => rmSync(`${prefix}.unplugged`),
  };
  return dac;
}
