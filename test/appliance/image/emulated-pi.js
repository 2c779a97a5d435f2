// A Pi 3 B or 4 B under QEMU. The test runs in a network of its own, so the box reaches nothing outside.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { openSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buffer, text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { connectClient } from "../../rig/client.js";
import { nextPort } from "../../rig/ports.js";
import { scratchFolder } from "../../rig/scope.js";
import { runQemu } from "./qemu.js";

/** Where the box finds this machine's servers. */
export const SERVER_ADDRESS = "10.0.2.100";

const PATIENCE_MS = 90_000;
export const START_PATIENCE_MS = 600_000;
const deviceTrees = { raspi3b: "bcm2837-rpi-3-b.dtb", raspi4b: "bcm2711-rpi-4-b.dtb" };

export function sshKey(scope) {
  const file = join(scratchFolder(scope), "key");
  execFileSync("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", file]);
  return { file, publicLine: readFileSync(`${file}.pub`, "utf8").trim() };
}

/** Does the part of the GPU's firmware, which QEMU lacks: takes U-Boot and the device tree from the card. */
function firmwareArguments(folder, card, hat, machine) {
  const tree = join(folder, deviceTrees[machine]);
  for (const name of ["u-boot.bin", deviceTrees[machine]]) writeFileSync(join(folder, name), card.read(name));
  const put = (...words) => execFileSync("fdtput", ["-p", "-t", "s", tree, ...words]);
  if (hat) put("/hat", "product", hat);
  if (machine === "raspi4b") {
    // QEMU wires the card to the controller that a real Pi 4 has its Wi-Fi on, and has USB only at the power socket.
    put("/aliases", "mmc0", "/soc/mmc@7e300000");
    for (const property of ["non-removable", "mmc-pwrseq"])
      execFileSync("fdtput", ["-d", tree, "/soc/mmc@7e300000", property]);
    put("/soc/usb@7e980000", "dr_mode", "host");
    // It has none of the parts for HDMI, and Linux panics when it touches one.
    const nodes = execFileSync("fdtget", ["-l", tree, "/soc"], { encoding: "utf8" });
    for (const node of nodes.match(/^.*@7ef.*$/gm)) put(`/soc/${node}`, "status", "disabled");
  }
  const forQemu = [
    // Its watchdog resets the board the moment it is armed.
    "systemd.watchdog_sec=0",
    // Several drivers race for its network adapter, which is known to work under cdc_subset.
    "modprobe.blacklist=cdc_ether,rndis_host",
    // The serial port of its Pi 4 floods Linux with interrupts, so there only the early console is used.
    machine === "raspi4b"
      ? "earlycon=bcm2835aux,0xfe215040 keep_bootcon initcall_blacklist=bcm2835aux_serial_driver_init"
      : "console=ttyS1,115200",
  ];
  const kernelArguments = [card.read("cmdline.txt").toString().trim(), ...forQemu].join(" ");
  return ["-kernel", join(folder, "u-boot.bin"), "-dtb", tree, "-append", kernelArguments];
}

/** `serverPorts` are ports on loopback that the box sees at SERVER_ADDRESS. `usbSoundFile` plugs in a USB DAC. */
export function powerOn(scope, card, { key, serverPorts = [], usbSoundFile, hat, machine = "raspi3b", program } = {}) {
  const ports = { mpd: nextPort(), ssh: nextPort(), http: nextPort() };
  const network = [
    "user,id=n",
    `hostfwd=tcp::${ports.mpd}-:6600`,
    `hostfwd=tcp:127.0.0.1:${ports.ssh}-:22`,
    `hostfwd=tcp:127.0.0.1:${ports.http}-:80`,
    ...serverPorts.map((port) => `guestfwd=tcp:${SERVER_ADDRESS}:${port}-cmd:nc -N 127.0.0.1 ${port}`),
  ];
  const folder = scratchFolder(scope);
  const traffic = join(folder, "traffic.pcap");
  const monitor = join(folder, "monitor");
  const qemu = runQemu(scope, card.file, [
    program ?? "qemu-system-aarch64",
    ...["-M", machine, ...firmwareArguments(folder, card, hat, machine)],
    ...["-monitor", `unix:${monitor},server,nowait`],
    ...["-drive", `file=${card.file},if=sd,format=raw,cache=unsafe`],
    ...["-netdev", network.join(), "-device", "usb-net,netdev=n"],
    ...(usbSoundFile ? ["-audiodev", `wav,id=a,path=${usbSoundFile}`, "-device", "usb-audio,audiodev=a"] : []),
    ...["-object", `filter-dump,id=d,netdev=n,queue=rx,file=${traffic}`],
    ...["-display", "none", "-serial", "null", "-serial", "stdio"],
  ]);
  const startedMs = performance.now();

  async function ssh(command, inputFile) {
    const options = ["StrictHostKeyChecking=no", "UserKnownHostsFile=/dev/null", "LogLevel=ERROR", "BatchMode=yes"];
    const timeouts = ["ConnectTimeout=60", "ServerAliveInterval=20"];
    const flags = ["-F", "none", "-i", key.file, "-p", ports.ssh, ...[...options, ...timeouts].map((o) => `-o${o}`)];
    const stdio = [inputFile ? openSync(inputFile, "r") : "ignore", "pipe", "pipe"];
    const child = spawn("ssh", [...flags, "root@127.0.0.1", command], { stdio });
    const [output, errors, [status]] = await Promise.all([
      buffer(child.stdout),
      text(child.stderr),
      once(child, "exit"),
    ]);
    if (status !== 0) throw new Error(`${command} gave ${status}: ${errors}${output.subarray(0, 2000)}`);
    return output;
  }

  const pi = {
    ports,
    secondsOn: () => Math.round((performance.now() - startedMs) / 1000),
    /** The slot of each start so far, as U-Boot told it. */
    slotsBooted: () => [...qemu.output().matchAll(/moonlet: booting slot (.)/g)].map(([, slot]) => slot),
    /** Whether the box has announced a player of this name on its network. In DNS, a label follows its length. */
    announced: (name) => readFileSync(traffic).includes(`${String.fromCharCode(name.length)}${name}\x04_mpd\x04_tcp`),
    pullPlug: qemu.pullPlug,
    console: qemu.output,
    /** Gives commands to QEMU, to plug something in or press a key. */
    tell: (...commands) => void execFileSync("nc", ["-q", "1", "-U", monitor], { input: `${commands.join("\n")}\n` }),
    bytesOf: ssh,
    /** Runs a command as root, and gives what it printed. */
    run: async (command, inputFile) => (await ssh(command, inputFile)).toString().trim(),
    /** Polls slowly, as every try costs the emulated Pi dearly. A try that throws is one that failed. */
    async until(condition, what = String(condition), patienceMs = PATIENCE_MS) {
      const deadline = performance.now() + patienceMs;
      for (let failure; ; await sleep(1000)) {
        if (!qemu.running() || performance.now() > deadline) {
          throw new Error(`gave up waiting for ${what}. The console showed:\n${qemu.output()}`, { cause: failure });
        }
        try {
          const result = await condition();
          if (result) return result;
        } catch (error) {
          failure = error;
        }
      }
    },
    /** A client of the player, once that answers. QEMU takes a connection whether or not the box will. */
    connect: () =>
      pi.until(() => Promise.race([connectClient(scope, ports.mpd), sleep(5000)]), "the player", START_PATIENCE_MS),
    /** Waits for the box to have started `count` times and judged the last start. */
    async untilSettled(count = 1) {
      await pi.until(() => pi.slotsBooted().length >= count, `start ${count}`, START_PATIENCE_MS);
      await pi.connect();
      await pi.until(() => pi.run("while systemctl -q is-active moonlet-health; do sleep 2; done; echo done"));
    },
  };
  return pi;
}
