import { execFile, execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { builtProgram } from "./alsa-plugin.js";
import { startProcess } from "./process.js";
import { defer, scratchFolder } from "./scope.js";
import { until } from "./waiting.js";

const ip = (words) => execFileSync("ip", words.split(" "));
let lastNumber = 0;

/** A switch in the test's own network, without a default route. `addHost` plugs another machine into it. */
export function startLan(scope) {
  const subnet = ++lastNumber;
  const bridge = `lan${subnet}`;
  ip(`link add ${bridge} type bridge mcast_snooping 0`);
  ip(`link set ${bridge} up`);
  ip(`address add 10.77.${subnet}.1/24 dev ${bridge}`);
  defer(scope, () => ip(`link delete ${bridge}`));
  let lastHost = 1;
  const nextAddress = () => `10.77.${subnet}.${++lastHost}`;
  return {
    /** The test's own address on it. */
    address: `10.77.${subnet}.1`,
    nextAddress,
    /** `link` makes its cable a bad one: [round trip in ms, loss in percent, Mbit/s]. */
    addHost: (hostScope, name, { address = nextAddress(), link } = {}) =>
      startHost(hostScope, bridge, name, address, link),
  };
}

/** A machine with its own network, host name and /run. A null `address` leaves it waiting for one. */
async function startHost(scope, bridge, name, address, link) {
  const prepare = `mount -t tmpfs tmpfs /run && hostname "$0" && ip link set lo up && echo ready && exec sleep infinity`;
  const holder = startProcess(scope, "unshare", ["--net", "--mount", "--uts", "sh", "-c", prepare, name]);
  await holder.logged(/ready/);
  const wrapper = ["nsenter", `--target=${holder.pid}`, "--net", "--mount", "--uts"];
  const cable = `cable${++lastNumber}`;
  if (link) {
    await startProcess(scope, builtProgram("bad-link"), [cable, ...link, `${cable}far`].map(String)).logged(/ready/);
    ip(`link set ${cable}far netns ${holder.pid} name eth0`);
  } else ip(`link add ${cable} type veth peer name eth0 netns ${holder.pid}`);
  ip(`link set ${cable} master ${bridge} up`);

  const host = {
    address,
    /** Put before a command to run it there. */
    wrapper,
    start: (processScope, command, options) =>
      startProcess(processScope, wrapper[0], [...wrapper.slice(1), ...command], options),
    run: async (...command) => (await promisify(execFile)(wrapper[0], [...wrapper.slice(1), ...command])).stdout,
    async setAddress(next) {
      await host.run("sh", "-c", `ip -4 address flush dev eth0 && ip address add ${next}/24 dev eth0`);
      host.address = next;
    },
    /** Cuts it off from the others without its noticing, as a failed switch does. */
    isolate: () => ip(`link set ${cable} nomaster`),
    rejoin: () => ip(`link set ${cable} master ${bridge}`),
  };
  await host.run("ip", "link", "set", "eth0", "up");
  if (address) await host.setAddress(address);
  return host;
}

const unescape = (text) =>
  Buffer.from(
    text.replace(/\\(\d{3}|.)/g, (_, code) => (code.length === 3 ? String.fromCharCode(code) : code)),
    "latin1",
  ).toString();

// With an IPv6 record, Avahi resolves to either address by chance, and takes itself for a rival if that address
// arrives while it probes.
const AVAHI_CONFIG = `[server]
use-ipv6=no
allow-interfaces=eth0
[publish]
publish-aaaa-on-ipv4=no
publish-workstation=no
`;

/** Starts Avahi, with a message bus of its own, on a host of `startLan`. */
export async function startAvahi(scope, host) {
  const config = join(scratchFolder(scope), "avahi-daemon.conf");
  writeFileSync(config, AVAHI_CONFIG);
  await host.run("mkdir", "-p", "/run/dbus");
  const bus = host.start(scope, ["dbus-daemon", "--system", "--nofork", "--nopidfile", "--print-address"]);
  await bus.logged(/unix:path=/);
  const daemon = host.start(scope, ["avahi-daemon", "--no-drop-root", "--no-chroot", "--no-rlimits", "-f", config]);
  await daemon.logged(/Server startup complete/);

  const avahi = {
    output: daemon.output,
    /** What a phone would list now: { name, host, address, port, txt } of each service. */
    async browse(type = "_mpd._tcp") {
      const lines = (await host.run("avahi-browse", "--resolve", "--parsable", "--terminate", type)).split("\n");
      return lines
        .map((line) => line.split(";"))
        .filter(([event]) => event === "=")
        .map(([, , , name, , , host, address, port, txt]) => ({
          name: unescape(name),
          host,
          address,
          port: +port,
          txt,
        }))
        .sort((a, b) => (a.name < b.name ? -1 : 1));
    },
    /** Waits for a list of services that passes the check, and gives it. */
    async untilListed(check, type) {
      let services;
      await until(
        async () => {
          services = await avahi.browse(type);
          return check(services);
        },
        () => `${check}; Avahi lists ${JSON.stringify(services)}`,
      );
      return services;
    },
    /** Announces a service until its scope ends. */
    async publish(serviceScope, name, type, port, ...txt) {
      const publisher = host.start(serviceScope, ["avahi-publish", "--service", name, type, String(port), ...txt]);
      await publisher.logged(/Established under name/);
      return publisher;
    },
  };
  return avahi;
}
