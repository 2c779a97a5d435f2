// What the kernel counts for a process, over all its threads and children.
import { readdirSync, readFileSync } from "node:fs";

function read(path) {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return ""; // The thread has just ended.
  }
}

function threadsOf(pid) {
  try {
    return readdirSync(`/proc/${pid}/task`).map((thread) => `/proc/${pid}/task/${thread}`);
  } catch {
    return []; // The process has just ended.
  }
}
const sum = (values) => values.reduce((total, value) => total + value, 0);
const field = (text, name) => Number(new RegExp(`^${name}:\\s+(\\d+)`, "m").exec(text)?.[1] ?? 0);

function family(pid) {
  const children = threadsOf(pid).flatMap((thread) => read(`${thread}/children`).match(/\d+/g) ?? []);
  return [pid, ...children.flatMap(family)];
}

export function memoryOf(pid) {
  const rollups = family(pid).map((member) => read(`/proc/${member}/smaps_rollup`));
  const megabytes = (name) => sum(rollups.map((rollup) => field(rollup, name))) / 1024;
  return { residentMb: megabytes("Rss"), anonymousMb: megabytes("Anonymous") };
}

/** Of the threads that are alive, so compare two readings only while none ends. */
export function cpuSecondsOf(pid) {
  return (
    sum(
      family(pid)
        .flatMap(threadsOf)
        .map((thread) => parseInt(read(`${thread}/schedstat`)) || 0),
    ) / 1e9
  );
}

/** With that of threads and children that have ended, in the kernel's hundredths. */
export function lifetimeCpuSecondsOf(pid) {
  return sum(read(`/proc/${pid}/stat`).split(") ").at(-1).split(" ").slice(11, 15).map(Number)) / 100;
}

export const peakResidentMbOf = (pid) => field(read(`/proc/${pid}/status`), "VmHWM") / 1024;
export const writtenMbOf = (pid) => field(read(`/proc/${pid}/io`), "write_bytes") / 2 ** 20;

export function wakeUpsOf(pid) {
  return sum(
    family(pid)
      .flatMap(threadsOf)
      .map((thread) => field(read(`${thread}/status`), "voluntary_ctxt_switches")),
  );
}

export function resourcesOf(pid) {
  return { descriptors: readdirSync(`/proc/${pid}/fd`).length, threads: threadsOf(pid).length };
}

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
