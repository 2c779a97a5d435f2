import { readFileSync } from "node:fs";
import { join } from "node:path";

/** Gives the box two simulated radios: wlan0 for itself, and wlan1 as a WPA2 access point. */
export async function startAccessPoint(pi, parts, { name, password }) {
  const modules = join(parts, "usr/lib/modules", readFileSync(join(parts, "release"), "utf8").trim(), "kernel");
  await pi.run("modprobe -a cfg80211 libarc4 ccm ctr cmac");
  for (const module of ["net/mac80211/mac80211", "drivers/net/wireless/virtual/mac80211_hwsim"]) {
    await pi.run("cat >/tmp/module.ko.xz && insmod /tmp/module.ko.xz", join(modules, `${module}.ko.xz`));
  }
  const asRouter = "s/^}/mode=2\\nfrequency=2412\\nkey_mgmt=WPA-PSK\\nproto=RSN\\npairwise=CCMP\\n}/";
  await pi.run(`wpa_passphrase '${name}' '${password}' | sed '/#psk/d; ${asRouter}' >/tmp/router.conf`);
  await pi.run("systemd-run -q wpa_supplicant -i wlan1 -c /tmp/router.conf");
}
