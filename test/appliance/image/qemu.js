import { execFileSync } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { startProcess } from "../../rig/process.js";
import { defer } from "../../rig/scope.js";

/** QEMU's USB devices connect in no time. Now and then Linux misses that, and has no network until it restarts. */
const USB_MISSED = /dwc2 \S+ Not connected/;

const copy = (from, to) => execFileSync("cp", ["--reflink=auto", "--sparse=always", from, to]);

/** Runs QEMU anew for each start of the board. A start whose USB is missed is undone, card and all, and repeated. */
export function runQemu(scope, cardFile, [program, ...args]) {
  const cardBefore = `${cardFile}.before`;
  let earlierOutput = "";
  let qemu;
  let powered = true;

  async function startAgainAndAgain() {
    copy(cardFile, cardBefore);
    while (powered) {
      qemu = startProcess(scope, program, [...args, "-no-reboot"]);
      while (qemu.running() && !USB_MISSED.test(qemu.output())) await Promise.race([qemu.exited, sleep(1000)]);
      const status = await qemu.stop("SIGKILL");
      if (!powered) return;
      if (USB_MISSED.test(qemu.output())) {
        console.log("Linux missed QEMU's USB hub; repeating this start");
        copy(cardBefore, cardFile);
      } else if (status === 0) {
        earlierOutput += qemu.output();
        copy(cardFile, cardBefore);
      } else powered = false;
    }
  }
  const ended = startAgainAndAgain();

  async function pullPlug() {
    powered = false;
    await qemu.stop("SIGKILL");
    await ended;
  }
  defer(scope, pullPlug);
  return {
    running: () => powered,
    /** The console of every start that counts. */
    output: () => (earlierOutput + qemu.output()).replace(/qemu-system-aarch64: Slirp.*\n/g, ""),
    pullPlug,
  };
}
