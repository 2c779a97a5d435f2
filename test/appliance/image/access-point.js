import { readFileSync } from "node:fs";
import { join } from "node:path";

/** Gives the box two simulated radios: wlan0 for itself, and wlan1 as a WPA2 access point. */
export async function startAccessPoint(pi, parts, { name, password }) {
  const modules = join(parts, "usr/lib/modules", readFileSync(join(parts, "release"), "utf8").trim(), "kernel");
  await pi.run("modprobe -a cfg80211 libarc4 ccm ctr cmac");
  for (const module of ["net/mac80211/mac80211", "drivers/net/wireless/virtual/mac80211_hwsim"]) {
    await pi.run("cat >/tmp/module.ko.xz && insmod /tmp/module.ko.xz", join(modules, `${module}.ko.xz`));
  }
  const network = [`ssid="${name}"`, `psk="${password}"`, "mode=2", "frequency=2412", "key_mgmt=WPA-PSK", "proto=RSN"];
  await pi.run(`printf '%s\\n' 'network={' '${network.join("' '")}' pairwise=CCMP '}' >/tmp/router.conf`);
  await pi.run("systemd-run -q wpa_supplicant -i wlan1 -c /tmp/router.conf");
}
