import { appendFileSync, closeSync, openSync, readFileSync } from "node:fs";
import { renameSync, rmSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { builtPlugin } from "./alsa-plugin.js";
import { scratchFolder } from "./scope.js";

const WIDTH = 8;

/** CLOCK_MONOTONIC, as in the virtual DAC's log. */
const now = () => Number(process.hrtime.bigint()) / 1e9;

/**
 * Gives a virtual DAC's card a mixer, on the mixer device `device`. The options describe its one control, or
 * `controls` lists several. `writeMs` makes each write take that long, as over USB. A control has:
 *
 * - `name` ("PCM") and `index` (0);
 * - `steps`, `stepDb` (0 leaves it without a dB scale), `topDb` (0), and `lowestMutes` if step 0 is silence;
 * - `level` (the top step), which it has whenever the power comes on;
 * - `muted`: true or false gives it a switch, which is in that position whenever the power comes on;
 * - `directions` (["Playback"]): ["Capture"] for an input, and both for a microphone with a monitor.
 *
 * The result has the first control's methods, and `control(name, index)` gives those of another.
 */
export function virtualMixer(scope, dac, { device = "knob", writeMs = 0, controls, ...only }) {
  const path = join(scratchFolder(scope), "levels");
  const elements = [];
  const add = (element) => elements.push(element) - 1;
  const note = (slot, value) => appendFileSync(`${path}.log`, `${now().toFixed(6)} ${slot} ${value}\n`);
  const read = (slot) => Number(readFileSync(path, "utf8").slice(slot * WIDTH, (slot + 1) * WIDTH));
  const write = (slot, value) => {
    const file = openSync(path, "r+");
    note(slot, value);
    writeSync(file, String(value).padStart(WIDTH), slot * WIDTH);
    closeSync(file);
  };

  function makeControl({ name = "PCM", index = 0, steps = 100, stepDb = 0, topDb = 0, level = steps, ...rest }) {
    const { muted, lowestMutes = false, directions = ["Playback"] } = rest;
    const scale = { steps, step_db: Math.round(stepDb * 100), top_db: Math.round(topDb * 100), mutes: +lowestMutes };
    const [volume] = directions.map((way) => add({ name: `${name} ${way} Volume`, initial: level, index, ...scale }));
    const onOff =
      muted === undefined ? -1 : add({ name: `${name} ${directions[0]} Switch`, initial: +!muted, index, steps: 1 });
    const dbOf = (step) => {
      if (!stepDb) return 20 * Math.log10(step / steps);
      return lowestMutes && step === 0 ? -Infinity : (scale.top_db - (steps - step) * scale.step_db) / 100;
    };
    const control = {
      name,
      index,
      level: () => read(volume),
      turnTo: (value) => write(volume, value),
      isMuted: () => onOff >= 0 && read(onOff) === 0,
      setMuted: (isMuted) => write(onOff, +!isMuted),
      /** The gain now: -Infinity while muted. Without a dB scale, the steps are taken as steps of amplitude. */
      db: () => (control.isMuted() ? -Infinity : dbOf(control.level())),
      /** `{ seconds, level, muted, db }` from each power-on or write onwards. */
      history() {
        const state = { level, muted: muted ?? false };
        return [...readFileSync(`${path}.log`, "utf8").matchAll(/^(\S+) (\S+) (.*)$/gm)].flatMap((line) => {
          const [, seconds, slot, value] = line;
          const values = slot === "on" ? value.split(" ") : { [slot]: value };
          if (!(volume in values || onOff in values)) return [];
          if (volume in values) state.level = Number(values[volume]);
          if (onOff in values) state.muted = values[onOff] === "0";
          return { seconds: Number(seconds), ...state, db: state.muted ? -Infinity : dbOf(state.level) };
        });
      },
      /** `{ from, to, db, seconds }`: the gain at which each range of the DAC's bytes played, and when it began. */
      gains: () => gainsOf(dac, control.history()),
      /** The highest gain at which any of these bytes played. */
      loudestDb: (from = 0, to = Infinity) =>
        Math.max(...control.gains().flatMap((span) => (span.to > from && span.from < to ? span.db : []))),
    };
    return control;
  }

  const all = (controls ?? [only]).map(makeControl);
  const plugIn = (firstLevel) => {
    const values = elements.map(({ initial }, slot) => (slot === 0 ? (firstLevel ?? initial) : initial));
    note("on", values.join(" "));
    writeFileSync(`${path}.new`, values.map((value) => String(value).padStart(WIDTH)).join(""));
    renameSync(`${path}.new`, path);
  };
  const unplug = () => rmSync(path);
  plugIn();

  const fieldsOf = (element) =>
    Object.entries(element).flatMap(([key, value]) => (key === "initial" ? [] : `${key} ${JSON.stringify(value)}`));
  const list = elements.map((element) => `{ ${fieldsOf(element).join("; ")} }`).join(" ");
  const definition = `{ type vmixer; path "${path}"; write_ms ${writeMs}; elements [ ${list} ] }`;
  dac.define(`ctl_type.vmixer { lib "${builtPlugin("virtual-mixer")}" }\nctl.${device} ${definition}\n`);
  return {
    ...all[0],
    control: (name, index = 0) => all.find((control) => control.name === name && control.index === index),
    /** The mixer alone. It returns with every level and switch reset, or the first control at `firstLevel`. */
    unplug,
    plugIn,
    /** The whole card: the mixer and the DAC. */
    powerOff() {
      dac.unplug();
      return unplug();
    },
    powerOn(firstLevel) {
      plugIn(firstLevel);
      return dac.plugIn();
    },
  };
}

/** The DAC logs its offset when it starts and stops; in between, bytes are taken to play evenly. */
function gainsOf(dac, history) {
  const edges = dac.events().filter(({ what }) => /^(start|stop|xrun|close)$/.test(what));
  edges.push({ seconds: now(), offset: dac.playedBytes() });
  return edges.flatMap((start, position) => {
    if (start.what !== "start") return [];
    const end = edges[position + 1];
    const offsetAt = (seconds) => {
      const part = Math.min(1, Math.max(0, (seconds - start.seconds) / (end.seconds - start.seconds)));
      return Math.round(start.offset + part * (end.offset - start.offset));
    };
    return history.flatMap(({ seconds, db }, entry) => {
      const [from, to] = [offsetAt(seconds), offsetAt(history[entry + 1]?.seconds ?? Infinity)];
      return to > from ? { from, to, db, seconds: Math.max(seconds, start.seconds) } : [];
    });
  });
}
