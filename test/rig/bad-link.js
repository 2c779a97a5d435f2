import { execFileSync } from "node:child_process";
import { builtProgram } from "./alsa-plugin.js";
import { startProcess } from "./process.js";

let links = 0;

/** Gives an address at which every server that listens on 0.0.0.0 is reached over a slow, lossy link. */
export async function badLink(scope, { roundTripMs = 40, lossPercent = 0, mbit = 20 } = {}) {
  const [device, subnet] = [`wifi${++links}`, `10.9.${links}`];
  await startProcess(scope, builtProgram("bad-link"), [device, roundTripMs, lossPercent, mbit].map(String)).logged(
    /ready/,
  );
  execFileSync("ip", ["addr", "add", `${subnet}.1/24`, "dev", device]);
  execFileSync("ip", ["link", "set", device, "up"]);
  return `${subnet}.2`;
}
