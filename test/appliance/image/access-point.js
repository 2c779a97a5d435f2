import { readFileSync } from "node:fs";
import { join } from "node:path";

/** Gives the box three simulated radios: wlan0 for itself, and one each in the namespaces "router" and "phone". */
export async function addRadios(pi, parts) {
  const modules = join(parts, "usr/lib/modules", readFileSync(join(parts, "release"), "utf8").trim(), "kernel");
  await pi.run("modprobe -a cfg80211 libarc4 ccm ctr cmac");
  await pi.run("cat >/tmp/module.ko.xz && insmod /tmp/module.ko.xz", join(modules, "net/mac80211/mac80211.ko.xz"));
  await pi.run(
    `cat >/tmp/module.ko.xz && insmod /tmp/module.ko.xz radios=3 && udevadm settle
    ip netns add router; iw phy phy1 set netns name router; ip netns add phone; iw phy phy2 set netns name phone`,
    join(modules, "drivers/net/wireless/virtual/mac80211_hwsim.ko.xz"),
  );
}

/** Makes the router a WPA2 access point that hands out addresses. */
export async function startAccessPoint(pi, { name, password }) {
  const asRouter = "s/^}/mode=2\\nfrequency=2412\\nkey_mgmt=WPA-PSK\\nproto=RSN\\npairwise=CCMP\\n}/";
  await pi.run(`wpa_passphrase '${name}' '${password}' | sed '/#psk/d; ${asRouter}' >/tmp/router.conf
    ip -n router address replace 10.5.0.1/24 dev wlan1
    systemd-run -q -G --unit=router ip netns exec router sh -c \
      'dnsmasq -C /dev/null --pid-file= --leasefile-ro --no-ping -p 0 -u nobody -F 10.5.0.10,10.5.0.99 -O 3; wpa_supplicant -i wlan1 -c /tmp/router.conf'`);
}
