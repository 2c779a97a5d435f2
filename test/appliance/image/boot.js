// One card's life, in order. Run by `npm run test:image`, which names the built files.
import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { readFileSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { root } from "../../../scripts/project.js";
import { fileScope } from "../../rig/file-scope.js";
import { inContainer, noise, writeSong } from "../../rig/fixtures.js";
import { startMpd } from "../../rig/mpd.js";
import { startNfs } from "../../rig/nfs.js";
import { scratchFolder } from "../../rig/scope.js";
import { addRadios, startAccessPoint } from "./access-point.js";
import { recordQueue } from "./recording.js";
import { CARD_BYTES, flashCard } from "./card.js";
import { powerOn, SERVER_ADDRESS, sshKey } from "./emulated-pi.js";

const built = JSON.parse(process.env.MOONLET_IMAGE_FILES);
const scratch = scratchFolder(fileScope);
const music = scratchFolder(fileScope);
const songs = [1, 2, 3].map((track) => ({
  uri: `Album/0${track}.flac`,
  sound: noise({ rate: 44_100, bits: 16, frames: 200_000 + 1001 * track, seed: track }),
}));
for (const { uri, sound } of songs) await writeSong(join(music, uri), sound);
const moment = noise({ rate: 44_100, bits: 16, seconds: 0.5 });
await writeSong(join(music, "Silence.flac"), { ...moment, data: moment.data.fill(0) });
await writeSong(join(music, "Lossy/01.mp3"), noise({ seconds: 3 }));
await startNfs(fileScope, music, { versions: [4] });
const upstream = await startMpd(fileScope, music);

const card = flashCard(fileScope, built.download);
const key = sshKey(fileScope);
const wifi = { name: "Café #1", password: 'p"ss # wörd' };
let pi;
let identity;

async function restart(options) {
  await pi?.pullPlug();
  await options?.meanwhile?.();
  pi = powerOn(fileScope, card, { key, serverPorts: [2049, upstream.port], ...options });
}
const readIdentity = () => pi.run("cat /etc/machine-id /data/ssh/ssh_host_ed25519_key.pub");
const problems = () => card.read("moonlet-problems.txt")?.toString() ?? "";

async function assertDataSurvived() {
  assert.deepEqual(
    await (await pi.connect()).queue(),
    songs.map(({ uri }) => uri),
  );
  assert.equal(await readIdentity(), identity);
}

/** Asks for a change as the daemon's user, the way the daemon would. */
async function request(message) {
  const file = join(scratch, randomUUID());
  writeFileSync(
    file,
    `const socket = require("net").connect("/run/moonlet-box/requests");
    socket.end(${JSON.stringify(`${JSON.stringify(message)}\n`)}).pipe(process.stdout);`,
  );
  return JSON.parse(
    await pi.run("setpriv --reuid=moonlet --regid=moonlet --clear-groups /usr/lib/moonlet/bin/node", file),
  );
}

test("the download is at most 200 MB, fits a 2 GB card, and lists its packages", (t) => {
  const last = card.partitions().at(-1);
  const downloadBytes = statSync(built.download).size;
  t.diagnostic(
    `download ${(downloadBytes / 1e6).toFixed(0)} MB; written ${((last.startByte + last.bytes) / 1e6).toFixed(0)} MB`,
  );
  assert.ok(downloadBytes <= 200e6);
  assert.ok(last.startByte + last.bytes <= 1.9e9);
  for (const name of ["systemd", "u-boot-rpi", "moonlet", "moonlet/node"]) {
    assert.match(card.read("packages.tsv").toString(), new RegExp(`^${name}\\t\\S+\\t\\S`, "m"));
  }
});

test("every overlay applies to every board, and its drivers are in the image", () => {
  const report = readFileSync(join(built.slot, "hardware-check.txt"), "utf8");
  const names = (folder, ending) =>
    readdirSync(join(root, "hardware", folder)).flatMap((name) =>
      name.endsWith(ending) ? name.slice(0, -ending.length) : [],
    );
  for (const overlay of names("overlays", ".dts")) {
    for (const board of names("boards", ".json")) assert.ok(report.includes(`applied ${overlay} to ${board}\n`));
    assert.match(report, new RegExp(`found a driver of .* for ${overlay}\n`));
  }
});

test("every board has its Wi-Fi firmware, and the modules on the way to its card", () => {
  const report = readFileSync(join(built.slot, "hardware-check.txt"), "utf8");
  for (const file of readdirSync(join(root, "hardware/boards"))) {
    for (const what of ["the firmware of", "the way to"])
      assert.match(report, new RegExp(`found ${what} \\S+ for ${file.replace(".json", "")}\n`));
  }
});

test("first start: with nothing filled in it is found, plays to a USB DAC, and offers no SSH", async (t) => {
  const usbSoundFile = join(scratch, "usb.wav");
  await restart({ usbSoundFile });
  const client = await pi.connect();
  t.diagnostic(`first start: ${pi.secondsOn()} s to a greeting`);
  await pi.until(() => pi.announced("moonlet"));

  await pi.until(async () => (await client.values("songs", "stats"))[0] === "3", "the sample album");
  await client.send("add", "");
  await client.send("play");
  await pi.until(
    () =>
      readFileSync(usbSoundFile)
        .subarray(44)
        .some((byte) => byte !== 0),
    "sound at the USB DAC",
  );
  await assert.rejects(pi.run("true"), /Connection (closed|reset)/);

  const data = card.partitions().at(-1);
  assert.equal(data.startByte + data.bytes, CARD_BYTES);
  assert.deepEqual(pi.slotsBooted(), ["A"]);
});

test("settings saved from Notepad are applied, and a mistake is explained", async (t) => {
  const values = {
    name: "Living Room",
    wifi_name: wifi.name,
    wifi_password: wifi.password,
    country: "de",
    server: `${SERVER_ADDRESS}:${upstream.port}`,
    share: `nfs://${SERVER_ADDRESS}${music}?version=4`,
    dac: "loopback",
    ssh_key: key.publicLine,
  };
  const filledIn = card
    .read("moonlet.conf")
    .toString()
    .replace(/^(\w+) =$/gm, (line, name) => `${line} ${values[name] ?? ""}`);
  const saved = Buffer.from(`\uFEFF${filledIn}volme = none\n`.replaceAll("\n", "\r\n"), "utf16le");
  await restart({ meanwhile: () => card.write("moonlet.conf", saved) });
  await pi.connect();
  t.diagnostic(`second start: ${pi.secondsOn()} s to a greeting`);
  await pi.untilSettled();
  identity = await readIdentity();

  assert.equal(await pi.run("hostname"), "living-room");
  await pi.until(() => pi.announced("Living Room"));
  assert.match(await pi.run("systemctl status avahi-daemon"), /running \[living-room\.local\]/);
  await pi.run(`echo ${SERVER_ADDRESS} fileserver.local >>/etc/avahi/hosts; systemctl reload avahi-daemon`);
  assert.match(await pi.until(() => pi.run("getent ahostsv4 fileserver.local")), new RegExp(`^${SERVER_ADDRESS}`));
  assert.match(problems(), /line \d+: there is no setting "volme"; did you mean "volume"\?/);
});

test("the system is read-only, logs to RAM, has no password, and fills the card", async () => {
  assert.equal(await pi.run("systemctl --failed --no-legend"), "");
  assert.match(await pi.run("findmnt -no FSTYPE,OPTIONS /"), /^erofs +ro,/);
  assert.match(await pi.run("findmnt -no OPTIONS /boot/firmware"), /^ro,/);
  assert.match(await pi.run("journalctl --header | grep 'File path'"), /^(File path: \/run\/.*\n?)+$/);
  assert.equal(await pi.run("cut -d: -f2 /etc/shadow | grep -cv '^[*!]*$' || true"), "0");
  assert.ok(Number(await pi.run("findmnt -bno SIZE /data")) > 0.9 * card.partitions().at(-1).bytes);
  assert.equal(await pi.run("systemctl is-active systemd-timesyncd"), "active");
  assert.match(await pi.run("cat /sys/class/watchdog/watchdog0/identity"), /BCM2835/);
  assert.match(await pi.run("systemd-analyze cat-config systemd/system.conf"), /^RuntimeWatchdogSec=14$/m);
});

test("while it plays, a real-time thread feeds the card, and the system uses at most 128 MB", async (t) => {
  const client = await pi.connect();
  await client.send("clear");
  await client.send("add", "Album");
  await client.send("repeat", 1);
  // The USB DAC played at 30, and this card has no volume control.
  await client.send("play");
  await pi.until(async () => /cannot hold the volume at 30/.test((await client.status()).error), "the refusal");
  await client.send("setvol", 100);
  await client.send("play");
  await pi.until(async () => Number((await client.status()).elapsed) > 1, "sound");
  const [threads, memory] = (await pi.run("ps -Lo user=,cls=,rtprio= -u moonlet; echo ==; cat /proc/meminfo")).split(
    "==",
  );
  await client.send("stop");
  await client.send("repeat", 0);

  assert.match(threads, /^moonlet +FF +40$/m);
  const kilobytes = (name) => Number(new RegExp(`^${name}: +(\\d+)`, "m").exec(memory)[1]);
  const cachesKb = kilobytes("Buffers") + kilobytes("Cached") - kilobytes("Shmem") + kilobytes("SReclaimable");
  const usedMb = ((kilobytes("MemTotal") - kilobytes("MemFree") - cachesKb) * 1024) / 1e6;
  t.diagnostic(`${usedMb.toFixed(0)} MB of RAM in use while playing, with the test's SSH session`);
  assert.ok(usedMb <= 128, memory);
});

test("an album from NFS and an upstream MPD reaches hw: byte for byte", async (t) => {
  const album = Buffer.concat(songs.map(({ sound }) => inContainer(sound, "S16_LE")));
  // A busy host can stall the whole emulated Pi for longer than ALSA's buffer, which spoils that take.
  for (let take = 1; take <= 3; take++) {
    const heard = await recordQueue(pi, "Silence.flac");
    if (heard.includes(album)) return t.diagnostic(`${album.length} bytes matched in take ${take}`);
    const start = heard.indexOf(album.subarray(0, 64));
    const end = heard.lastIndexOf(album.subarray(-64)) + 64;
    const firstWrong = album.findIndex((byte, at) => byte !== heard[start + at]);
    t.diagnostic(`take ${take}: ${album.length} bytes lie from ${start} to ${end}, wrong from ${firstWrong}`);
  }
  assert.fail(`no take matched; the player logged:\n${await pi.run("journalctl -u moonlet -u listener -o cat")}`);
});

test("the set-up page is served, and its doctor runs", async () => {
  const page = (path, options) => fetch(`http://127.0.0.1:${pi.ports.http}${path}`, options);
  assert.match(await pi.until(async () => (await page("/")).text(), "the page"), /<title>moonlet/);
  assert.equal((await (await page("/api/now")).json()).name, "Living Room");
  const post = { method: "POST", headers: { "content-type": "application/json" }, body: "{}" };
  assert.ok((await (await page("/api/doctor", post)).json()).steps.length > 0);
});

test("the package's own FFmpeg decodes an MP3", async () => {
  const client = await pi.connect();
  const [[, id]] = await client.send("addid", "Lossy/01.mp3");
  await client.send("playid", id);
  await pi.until(async () => Number((await client.status()).elapsed) > 0.5, "sound");
  await client.send("stop");
  await client.send("deleteid", id);
  assert.equal((await client.status()).error, undefined);
});

test("Wi-Fi is joined, with power saving off", async () => {
  await addRadios(pi, built.parts);
  await startAccessPoint(pi, wifi);
  await pi.until(() => pi.run("grep -x up /sys/class/net/wlan0/operstate"), "a link");
  assert.equal(await pi.run("iw dev wlan0 get power_save"), "Power save: off");
});

test("the player's user may change settings, but not to wrong ones, nor the SSH key", async () => {
  assert.match((await request({ settings: { dac: "usb\nssh_key = x" } })).error, /one line/);
  assert.match((await request({ settings: { ssh_key: key.publicLine } })).error, /only on the card/);
  assert.deepEqual(await request({ settings: { wifi_name: "", wifi_password: "" } }), {});
});

test("a new name from the page is saved, announced and reached, and clients stay connected", async () => {
  const client = await pi.connect();
  const saving = { method: "POST", headers: { "content-type": "application/json" }, body: '{"name":"Kitchen"}' };
  const reply = await fetch(`http://127.0.0.1:${pi.ports.http}/api/settings`, saving);
  assert.deepEqual(await reply.json(), { host: "kitchen.local" });
  await client.send("ping");
  const asking = "printf 'GET / HTTP/1.0\\r\\nHost: kitchen.local\\r\\n\\r\\n' >&3; head -1 <&3";
  assert.match(await pi.run(`exec 3<>/dev/tcp/127.0.0.1/80; ${asking}`), / 200 /);
  assert.match(card.read("moonlet.conf").toString(), /^# The room's name.*\nname = Kitchen$/m);
  await pi.until(() => pi.announced("Kitchen"));
});

test("the queue is there after a power cut", async () => {
  const client = await pi.connect();
  await client.send("repeat", 1);
  await client.send("play", 1);
  await pi.run("sleep 8");
  await restart();
  await pi.untilSettled();
  await assertDataSurvived();
  const afterwards = await pi.connect();
  assert.equal((await afterwards.status()).state, "play");
  await afterwards.send("stop");
});

test("a data partition without its superblock is repaired", async () => {
  const meanwhile = () => {
    card.store(built.bundle, "next.raucb");
    card.damage(0, 4096);
  };
  await restart({ meanwhile });
  await pi.untilSettled();
  await assertDataSurvived();
});

test("an update signed by a stranger is refused", async () => {
  await assert.rejects(pi.run("moonlet appliance update", built.strangersBundle), /not installed.*signature/);
});

test("an update goes into the other slot, and the data stays", async (t) => {
  const before = pi.secondsOn();
  await pi.run("chown 0:0 /data/next.raucb; rauc install /data/next.raucb && systemctl --no-block reboot");
  await pi.untilSettled(2);
  t.diagnostic(`update: ${pi.secondsOn() - before} s from upload to a slot marked good`);
  assert.deepEqual(pi.slotsBooted(), ["A", "B"]);
  assert.equal(await pi.run("findmnt -no SOURCE /"), await pi.run("readlink /dev/moonlet/B"));
  assert.equal(await pi.run("fw_printenv -n BOOT_B_LEFT"), "3");
  await assertDataSurvived();
});

test("after an update in which moonlet does not come up, the box falls back, and the data stays", async () => {
  await pi.run("moonlet appliance update", built.brokenBundle);
  await pi.untilSettled(4);
  assert.equal(pi.slotsBooted().join(""), "ABAB", `the slots started were ${pi.slotsBooted()}:\n${pi.console()}`);
  assert.match(problems(), /newer system did not come up/);
  await assertDataSurvived();
});

test("a ruined data partition is made anew; an mpd.conf on the card is used as it is", async () => {
  const meanwhile = () => {
    for (let offset = 0; offset < card.partitions()[3].bytes; offset += 2 ** 27) card.damage(offset, 2 ** 22);
    card.write("mpd.conf", 'state_file "/var/lib/mpd/state"\naudio_output {\n type "null"\n name "My own"\n}\n');
  };
  await restart({ meanwhile });
  await pi.untilSettled();
  assert.match(problems(), /made anew/);
  assert.equal(await pi.run("findmnt -no FSTYPE /data"), "ext4");
  assert.notEqual(await readIdentity(), identity);
  assert.deepEqual(await (await pi.connect()).values("outputname", "outputs"), ["My own"]);
});

test("a HAT is recognised and gets its overlay; a wrong mpd.conf is explained and passed over", async () => {
  const meanwhile = () => {
    card.write("moonlet.conf", `ssh_key = ${key.publicLine}\n`);
    card.write("mpd.conf", '\nmusic_directry "/music"\n');
  };
  await restart({ meanwhile, hat: "HiFiBerry DAC+" });
  await pi.untilSettled(2);
  assert.match(await pi.run("cat /proc/device-tree/soc/i2c*/codec@4d/compatible"), /^ti,pcm5122/);
  assert.match(await pi.run("modprobe snd-soc-wm8804-card; lsmod"), /snd_soc_wm8804_card[^]*snd_soc_pcm512x_i2c/);
  assert.deepEqual(await (await pi.connect()).values("outputname", "outputs"), ["HiFiBerry DAC+"]);
  assert.match(problems(), /mpd\.conf:2: unknown setting "music_directry"; did you mean "music_directory"\?/);
});

test("an I2S DAC that is chosen by name becomes a card with its profile's id", async () => {
  assert.deepEqual(await request({ settings: { dac: "pcm5102a" } }), { restarts: "box" });
  await pi.untilSettled(3);
  assert.match(await pi.run("aplay -l"), /^card \d+: PCM5102A /m);
});
