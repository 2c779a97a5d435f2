// Runs the benchmarks named, or all of them, in namespaces of their own. Each prints moonlet beside MPD.
import { basename } from "node:path";
import { rerunIsolated } from "../scripts/isolation.js";
import { filesBelow } from "../scripts/project.js";
import { withScope } from "../test/rig/scope.js";

const words = process.argv.slice(2);

const shown = (value) => (value === undefined ? "-" : String(Number(value.toPrecision(3))));
const printRow = (label, ...cells) => console.log(label.padEnd(56) + cells.map((cell) => cell.padStart(14)).join(""));

function report(label, { moonlet, mpd, unit = "" }) {
  const withUnit = (value) => (value === undefined ? "-" : `${shown(value)} ${unit}`.trim());
  printRow(label, withUnit(moonlet), withUnit(mpd), mpd ? shown(moonlet / mpd) : "-");
}

rerunIsolated();
const all = new Map(filesBelow("bench", ".bench.js").map((file) => [basename(file, ".bench.js"), file]));
const named = words.filter((word) => !word.startsWith("--"));
for (const name of named.length > 0 ? named : all.keys()) {
  if (!all.has(name)) throw new Error(`there is no benchmark "${name}"; there are ${[...all.keys()].join(", ")}`);
  printRow(`# ${name}`, "moonlet", "MPD", "moonlet / MPD");
  const { default: benchmark } = await import(all.get(name));
  await withScope((scope) => benchmark(scope, report));
}
