// Who can reach the card. Its own scripts run here in network namespaces; the boot test runs them on the card.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { hotspotConfOf, wpaSupplicantConfOf } from "#src/appliance/generated-files.js";
import { root } from "../../scripts/project.js";
import { startLan } from "../rig/avahi.js";
import { nullOutput, startMoonlet } from "../rig/moonlet.js";
import { startProcess } from "../rig/process.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";

const SCRIPTS = join(root, "image/rootfs/usr/lib/moonlet-box");
const RUN = "/run/moonlet-box";
const HOME_WIFI = { wifi_name: "Home", wifi_password: "open sesame" };

const keyOf = (conf) => /^psk=(\w+)$/m.exec(conf)?.[1];
const keyFor = (password) => keyOf(wpaSupplicantConfOf({ wifi_name: "Den", wifi_password: password }));
const hotspotOf = (settings) => hotspotConfOf({ name: "Den", ...settings });

test("the hotspot is open only while there is nothing to take; otherwise it has the owner's password, or stays off", () => {
  assert.match(hotspotOf({}), /key_mgmt=NONE/);
  assert.equal(keyOf(hotspotOf({ ...HOME_WIFI, admin_password: "the admin's" })), keyFor("open sesame"));
  assert.doesNotMatch(hotspotOf(HOME_WIFI), /NONE/);

  const fromImager = { wifi_name: "Home", wifi_password: "0f".repeat(32) };
  for (const settings of [fromImager, { wifi_name: "Open" }, { server_password: "x" }, { share_password: "x" }]) {
    assert.equal(hotspotOf(settings), "");
    assert.equal(hotspotOf({ ...settings, admin_password: "short" }), "");
    assert.equal(keyOf(hotspotOf({ ...settings, admin_password: "the admin's" })), keyFor("the admin's"));
  }
});

/** Runs watch-network for three rounds on a box without a network, and tells whether it asked for the hotspot. */
async function opensHotspot(t, data, settings) {
  rmSync(RUN, { recursive: true, force: true });
  mkdirSync(RUN);
  const files = { "hotspot.conf": hotspotOf(settings), "wpa_supplicant.conf": wpaSupplicantConfOf(settings) };
  for (const [name, text] of Object.entries(files)) if (text) writeFileSync(join(RUN, name), text);
  const programs = scratchFolder(t);
  writeFileSync(join(programs, "systemctl"), `#!/bin/sh\necho "$@" >>${RUN}/asked`, { mode: 0o755 });
  const sleep = `#!/bin/sh\necho >>${RUN}/rounds\n[ "$(wc -l <${RUN}/rounds)" -le 3 ]`;
  writeFileSync(join(programs, "sleep"), sleep, { mode: 0o755 });
  const env = { PATH: `${programs}:${process.env.PATH}`, DATA: data, FIRST_WAIT: "0", KNOWN_WAIT: "0" };
  await startProcess(t, join(SCRIPTS, "watch-network"), [], { env }).exited;
  return existsSync(`${RUN}/asked`) && readFileSync(`${RUN}/asked`, "utf8").includes("start moonlet-hotspot");
}

test("a card that has been on a network opens no hotspot but one with a password, and one on a cable opens none", async (t) => {
  execFileSync("sh", ["-ec", "ip link add wlan0 up type veth peer name air; mount -t sysfs sysfs /sys"]);
  defer(t, () => execFileSync("ip", ["link", "delete", "wlan0"]));
  const data = scratchFolder(t);
  assert.equal(await opensHotspot(t, data, {}), true, "a new card");
  assert.equal(await opensHotspot(t, data, { wifi_name: "Open" }), false);

  execFileSync("sh", ["-ec", "ip link set air up; ip address add 10.5.0.2/24 dev wlan0"]);
  assert.equal(await opensHotspot(t, data, {}), false, "it is online");
  execFileSync("ip", ["address", "flush", "wlan0"]);
  assert.equal(await opensHotspot(t, data, {}), false, "its cable is pulled");
  assert.equal(await opensHotspot(t, data, { share_password: "x", admin_password: "the admin's" }), false);
  assert.equal(await opensHotspot(t, data, HOME_WIFI), true);
});

test("the card answers its own and private networks, follows a new prefix, and still reaches the internet", async (t) => {
  const lan = startLan(t);
  const card = await lan.addHost(t, "card");
  const router = await lan.addHost(t, "router");
  const player = await startMoonlet(t, [nullOutput], { host: card });
  const station = await startMoonlet(t, [nullOutput], { host: router });
  // These are the ranges for documentation. They exist only between these two namespaces.
  await router.run(
    "sh",
    "-ec",
    `for address in 2001:db8:1::1/64 2001:db8:2::1/64 2001:db8:bad::1 fd00:5::1; do ip address add $address dev eth0 nodad; done
    for address in 203.0.113.1 192.168.77.1; do ip address add $address dev eth0; done`,
  );
  await card.run(
    "sh",
    "-ec",
    `ip address add 2001:db8:1::2/64 dev eth0 nodad
    ip route add default via 2001:db8:1::1; ip route add default via ${router.address}`,
  );
  async function isGreeted(host, localAddress, address, port) {
    const script = `net.connect(${JSON.stringify({ host: address, port, localAddress })})
      .on("data", () => process.exit(0)).setTimeout(1500, () => process.exit(1))`;
    return host.run("node", "-e", script).then(
      () => true,
      () => false,
    );
  }
  const answers = (from) => isGreeted(router, from, from.includes(":") ? "2001:db8:1::2" : card.address, player.port);
  const strangers = ["2001:db8:bad::1", "203.0.113.1", "2001:db8:2::1"];
  for (const from of strangers) await until(() => answers(from), `${from} is answered without the firewall`);

  await card.run(join(SCRIPTS, "firewall"), "load");
  // Its own process namespace ends its children with it, as systemd would.
  card.start(t, ["unshare", "--pid", "--fork", "--kill-child", join(SCRIPTS, "firewall"), "follow"]);
  for (const from of [router.address, "192.168.77.1", "2001:db8:1::1", "fd00:5::1"]) {
    await until(() => answers(from), `${from} is answered`);
  }
  assert.deepEqual(await Promise.all(strangers.map(answers)), [false, false, false]);
  for (const far of ["2001:db8:bad::1", "203.0.113.1"]) {
    await until(() => isGreeted(card, undefined, far, station.port), `${far} is reached`);
  }

  await card.run("ip", "address", "add", "2001:db8:2::2/64", "dev", "eth0", "nodad");
  await until(() => answers("2001:db8:2::1"), "the new prefix is answered");
});
