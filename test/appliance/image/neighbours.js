// What is around a box in a home: a phone that looks for players, and a Wi-Fi router.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

/** Sends the box a DNS question for _mpd._tcp.local, and gives the bytes of any answer as text. */
export async function askForPlayers(pi) {
  const header = "\x12\x34\0\0\0\x01\0\0\0\0\0\0";
  const question = "\x04_mpd\x04_tcp\x05local\0\0\x0c\0\x01";
  const socket = createSocket("udp4");
  socket.send(Buffer.from(header + question, "latin1"), pi.ports.mdns, "127.0.0.1");
  const answer = await Promise.race([once(socket, "message"), sleep(3000)]);
  socket.close();
  return answer?.[0].toString();
}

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
