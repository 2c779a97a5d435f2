// A card that nobody edits: Imager's form, disks, keys, rooms and the hotspot. Run by `npm run test:image`.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { Announcer } from "#src/discovery/announcer.js";
import { startRoom, writeMusic } from "../../house/house.js";
import { startLan } from "../../rig/avahi.js";
import { fileScope } from "../../rig/file-scope.js";
import { dsdNoise, inContainer, noise, writeSong } from "../../rig/fixtures.js";
import { defer, scratchFolder } from "../../rig/scope.js";
import { addRadios, startAccessPoint } from "./access-point.js";
import { flashCard } from "./card.js";
import { powerOn, sshKey } from "./emulated-pi.js";
import { endRecording, recordQueue, startRecording } from "./recording.js";

const built = JSON.parse(process.env.MOONLET_IMAGE_FILES);
const [scratch, songs] = [scratchFolder(fileScope), scratchFolder(fileScope)];
const high = writeSong(join(songs, "high.flac"), noise({ rate: 96_000, bits: 24, seconds: 1 }));
const dsd = writeSong(join(songs, "dsd.dff"), dsdNoise({ seconds: 0.7 }));
const card = flashCard(fileScope, built.download);
const key = sshKey(fileScope);
const wifi = { name: "Café #1", password: 'p"ss # wörd' };
const HOTSPOT_MS = 300_000;

assert.equal(card.read("user-data").length, 0);
card.write(
  "user-data",
  `#cloud-config\nhostname: den\nssh_authorized_keys:\n  - "${key.publicLine}"\nruncmd:\n  - touch /run/was-run\n`,
);
card.write(
  "moonlet.conf",
  card.read("moonlet.conf").toString().replace("dac =", "dac = loopback").replace("dop =", "dop = yes"),
);
const pi = powerOn(fileScope, card, { key });

test("the name and SSH key from Imager's form are used, and nothing in it is run", async () => {
  await pi.untilSettled();
  assert.equal(await pi.run("hostname; ls /run/was-run 2>/dev/null; systemctl --failed --no-legend"), "den");
  assert.match(await pi.run("mpc version; pgrep -l shairport"), /0\.24[^]*shairport-sync/);
  assert.match(
    await (await fetch(`http://127.0.0.1:${pi.ports.http}/api/report`)).text(),
    /ok\trooms[^]*ok\tupnp[^]*Raspberry Pi 3/,
  );
});

test("the firewall is up", async () => {
  assert.match(await pi.run("nft list table inet moonlet"), /policy drop[^]*ct state established[^]*10\.0\.2\.0\/24/);
});

test("USB disks of each kind are mounted read-only and join the library; pulling one loses no queue entry", async () => {
  const makers = {
    FAT: "mkfs.vfat -n FAT $0 && mcopy -i $0 $1/* ::",
    Ext: "mkfs.ext4 -q -L Ext -d $1 $0",
    Ntfs: "mkntfs -qQF -L Ntfs $0 && ntfscp $0 $1/high.flac high.flac",
    // No tool fills an exFAT image without mounting it.
    Exfat: "mkfs.exfat -L Exfat $0",
  };
  // A connection would time out while a disk is mounted, so each step makes its own.
  const has = async (name) =>
    (await (await pi.connect()).values("file", "listall")).includes(`${name} (USB)/high.flac`);
  execFileSync("chmod", ["-R", "a+rX", songs]);
  for (const [name, command] of Object.entries(makers).reverse()) {
    const file = join(scratch, name);
    writeFileSync(file, "");
    truncateSync(file, 16 << 20);
    execFileSync("sh", ["-c", command, file, songs], { stdio: "pipe" });
    pi.tell(
      `drive_add 0 if=none,id=${name},file=${file},format=raw`,
      `device_add usb-storage,id=${name},drive=${name}`,
    );
    assert.match(
      await pi.until(() => pi.run(`findmnt -no OPTIONS /run/moonlet-box/disks/${name}`), `${name} to be mounted`),
      /^ro,/,
    );
    if (name !== "Exfat") await pi.until(() => has(name), `${name} in the library`);
    if (name === "Ext") await (await pi.connect()).send("add", "Ext (USB)/high.flac");
    if (name !== "FAT") pi.tell(`device_del ${name}`);
  }
  await pi.until(async () => !(await has("Ext")));
  assert.deepEqual(await (await pi.connect()).queue(), ["Ext (USB)/high.flac"]);
});

test("24-bit PCM and DSD arrive byte for byte", async (t) => {
  // DoP has 16 bits of DSD in each sample, below a marker that alternates and above a byte of padding.
  const dop = (firstMarker) =>
    Buffer.from(
      Array.from({ length: dsd.data.length / 2 }, (_, sample) => {
        const at = 4 * (sample >> 1) + (sample & 1);
        return [0, dsd.data[at + 2], dsd.data[at], (sample >> 1) % 2 ? firstMarker ^ 0xff : firstMarker];
      }).flat(),
    );
  for (const [name, rate, forms] of [
    ["high.flac", 96_000, [inContainer(high, "S32_LE")]],
    ["dsd.dff", 176_400, [dop(0x05), dop(0xfa)]],
  ]) {
    const client = await pi.connect();
    await client.send("clear");
    await client.send("add", `FAT (USB)/${name}`);
    let [takes, isWhole] = [0, false];
    // A busy host can stall the whole emulated Pi for longer than ALSA's buffer, which spoils that take.
    while (!isWhole && takes++ < 3) {
      const heard = await recordQueue(pi, `FAT (USB)/${name}`, `-f S32_LE -c 2 -r ${rate}`);
      isWhole = forms.some((form) => heard.includes(form));
    }
    assert.ok(isWhole, name);
    t.diagnostic(`${name}: ${forms[0].length} bytes matched in take ${takes}`);
  }
  pi.tell("device_del FAT");
});

test("a keyboard's media keys control play and the volume", async () => {
  const post = {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: '{"volume":"software","start_volume":"100"}',
  };
  assert.equal((await fetch(`http://127.0.0.1:${pi.ports.http}/api/settings`, post)).status, 200);
  await pi.until(async () => (await pi.run("mpc volume")) === "volume:100%", "the restart");
  const client = await pi.connect();
  for (const command of ["clear", "add /", "repeat 1"]) await client.exchange(command);
  pi.tell("device_add usb-kbd,id=keys");
  await pi.until(() => pi.run("ls -l /proc/$(pidof thd)/fd | grep /dev/input/"), "the keyboard");
  pi.tell("sendkey volumedown");
  await pi.until(async () => (await client.status()).volume < 100);
  pi.tell("sendkey pause");
  await pi.until(async () => (await client.status()).state === "play");
  pi.tell("device_del keys");
  for (const command of ["stop", "setvol 100"]) await client.exchange(command);
});

test("a room outside the card takes it into a group", async (t) => {
  const [lan, music] = [startLan(t), writeMusic(t, { song: { seconds: 20 } })];
  const lounge = await startRoom(t, lan, "Lounge", music.folder, { settings: ['connection_timeout "9999"'] });
  // QEMU's network carries no multicast, so the test repeats the card's announcement, with the forwarded port.
  const announcer = new Announcer("den", { port: pi.ports.mpd, txt: { rooms: "1" } });
  announcer.start();
  defer(t, () => announcer.stop());
  await lounge.client.send("repeat", 1);
  await lounge.enable("den");
  await lounge.play("song.flac");
  await pi.until(async () => {
    await pi.run(startRecording("-f S32_LE -c 2 -r 44100"));
    const heard = (await endRecording(pi)).filter((_, at) => at % 4 > 1);
    return [0.3, 0.5, 0.7]
      .map((share) => heard.subarray(4 * Math.floor((share * heard.length) / 4)).subarray(0, 64))
      .some((piece) => music.song.data.includes(piece));
  }, "the leader's song at the card's DAC");
  await lounge.disable("den");
  await pi.until(async () => !(await (await pi.connect()).status()).lent_to);
});

/** Makes one request from the phone, and gives the whole answer. */
async function phoneAsks(head, body = "") {
  const file = join(scratch, "request");
  const type = "Content-Type: application/x-www-form-urlencoded";
  writeFileSync(file, `${head}\r\nConnection: close\r\n${type}\r\nContent-Length: ${body.length}\r\n\r\n${body}`);
  return pi.run("ip netns exec phone timeout 30 bash -c 'exec 3<>/dev/tcp/192.168.4.1/80 && cat >&3 && cat <&3'", file);
}

const JOIN_OPEN = "iw wlan2 disconnect; iw wlan2 connect -w den 2437";

const untilForm = (join = JOIN_OPEN) =>
  pi.until(
    async () => {
      await pi.run(`ip -n phone link set wlan2 up; ip -n phone address replace 192.168.4.2/24 dev wlan2
      ip netns exec hotspot ss -ltn | grep -q :80 && ip netns exec phone sh -c '${join}'`);
      return phoneAsks("GET / HTTP/1.1\r\nHost: 192.168.4.1");
    },
    "the hotspot's form",
    HOTSPOT_MS,
  );

const submit = (password) =>
  phoneAsks(
    "POST / HTTP/1.1\r\nHost: 192.168.4.1",
    String(new URLSearchParams({ network: wifi.name, password, country: "de" })),
  );
const untilJoined = () => pi.until(() => pi.run("ip -4 address show wlan0 | grep 10.5.0."), "an address", HOTSPOT_MS);

test("with no network a hotspot opens; a wrong password brings it back, and the right one is saved", async () => {
  await addRadios(pi, built.parts);
  await startAccessPoint(pi, wifi);
  // The cable stays for the test's SSH, with an address that does not count as a network, and the card forgets that it had one.
  await pi
    .run(
      `printf '[Match]\\nName=usb0\\n[Address]\\nAddress=10.0.2.15/24\\nScope=link\\n' >/etc/systemd/network/10-test.network
    systemd-run -q -G sh -c 'systemctl stop systemd-networkd.socket systemd-networkd; ip address flush usb0; systemctl stop moonlet-network; rm /data/has-been-online; systemctl restart systemd-networkd moonlet-network'`,
    )
    .catch(() => {});
  assert.match(await untilForm(), /<option value="Café #1">/);
  assert.match(
    await phoneAsks("GET /generate_204 HTTP/1.1\r\nHost: probe.example"),
    /302[^]*http:\/\/192\.168\.4\.1\//,
  );
  const ports = await pi.run("ip netns exec hotspot ss -Hltun");
  assert.deepEqual([...new Set(ports.match(/(?<=:)\d+(?= )/g))].sort(), ["53", "67", "80"]);

  assert.match(await submit("not the password"), /The player is joining/);
  await pi.until(() => pi.run("cat /run/moonlet-box/wifi-failure"), "the failure", HOTSPOT_MS);
  assert.match(await untilForm(), /could not be joined: it refused the password/);
  assert.match(card.read("moonlet.conf").toString(), /^wifi_name =$/m);
  await pi.until(async () => /The player is joining/.test(await submit(wifi.password)));
  await untilJoined();
  await pi.until(() => card.read("moonlet.conf").includes(`wifi_name = ${wifi.name}`));
});

test("a wrong network from the page is given up for the old one", async () => {
  const body = JSON.stringify({ name: wifi.name, password: "not the password", country: "de" });
  const url = `http://127.0.0.1:${pi.ports.http}/api`;
  await pi.until(
    async () =>
      (await fetch(`${url}/wifi`, { method: "POST", headers: { "content-type": "application/json" }, body })).ok,
  );
  await pi.until(async () => (await (await fetch(`${url}/setup`)).json()).wifi.failure, "the failure", HOTSPOT_MS);
  await untilJoined();
  assert.ok(card.read("moonlet.conf").includes(wifi.password));
});

test("a box whose network has gone opens the hotspot later, with that network's password, and finds the network again", async () => {
  await pi.run(`systemctl stop moonlet-network router
    systemd-run -q -G -E KNOWN_WAIT=20 -E HOTSPOT_TURN=40 /usr/lib/moonlet-box/watch-network`);
  const scan = () => pi.run("ip netns exec phone iw wlan2 scan freq 2437");
  await pi.until(async () => /SSID: den[^]*RSN:[^]*PSK/.test(await scan()), "a hotspot with WPA2", HOTSPOT_MS);
  await pi.run(`wpa_passphrase den '${wifi.password}' | sed '/#psk/d' >/tmp/phone.conf
    systemd-run -q -G ip netns exec phone wpa_supplicant -i wlan2 -c /tmp/phone.conf`);
  // The phone joins by itself, as a real one would. While it has joined, the hotspot's turn is longer.
  assert.doesNotMatch(await untilForm("true"), /wörd/);
  await startAccessPoint(pi, wifi);
  await untilJoined();
});
