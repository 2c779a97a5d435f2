import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { test } from "node:test";
import { volumeAfterSlide } from "#src/inputs/airplay/slider.js";
import { isBoundRoute } from "#src/inputs/airplay/admission.js";
import { startAvahi, startLan } from "../rig/avahi.js";
import { fileScope } from "../rig/file-scope.js";
import { picture } from "../rig/fixtures.js";
import { bigEndian, join } from "../rig/fixtures/bytes.js";
import { moonletCommand } from "../rig/moonlet.js";
import { accepts } from "../rig/ports.js";
import { startProcess } from "../rig/process.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { enginesOf, peakOf, saveOnPage, startRoom, untilPlaying, writeMusic } from "./house.js";

const music = writeMusic(fileScope, { own: { seconds: 60 }, sent: { seconds: 60 } });
const NAME = 'Den"; port = 1; //\\';

const item = (code, data) => join(code, bigEndian(data.length, 4), data);

async function receiver(t, { settings = [], isBound = false, ...options } = {}) {
  const lan = startLan(t);
  const host = await lan.addHost(t, "den");
  const avahi = await startAvahi(t, host);
  const room = await startRoom(t, undefined, NAME, music.folder, {
    ...options,
    host,
    settings: ['airplay "yes"', ...(isBound ? [`bind_to_address "${host.address}"`] : []), ...settings],
  });
  const [{ name, port }] = await avahi.untilListed((services) => services.length > 0, "_raop._tcp");
  assert.equal(name.replace(/^\w+@/, ""), NAME);
  return { ...room, lan, avahi, airplayPort: port };
}

async function sendWithPulseAudio(t, { host, airplayPort }) {
  const home = scratchFolder(t);
  const env = { ...process.env, HOME: home, XDG_RUNTIME_DIR: home, PULSE_SERVER: `unix:${home}/socket` };
  const modules = [
    `module-raop-sink server=[${host.address}]:${airplayPort} protocol=UDP encryption=RSA codec=ALAC`,
    `module-native-protocol-unix auth-anonymous=1 socket=${home}/socket`,
  ];
  const flags = [
    "-n",
    "--exit-idle-time=-1",
    "--log-level=info",
    "--disable-shm",
    ...modules.map((it) => `--load=${it}`),
  ];
  const pulse = startProcess(t, "pulseaudio", flags, { env });
  await pulse.logged(/Daemon startup complete/);
  const player = spawn("pacat", ["--raw"], { env });
  defer(t, () => player.kill("SIGKILL"));
  player.stdin.on("error", () => {}).end(music.sent.data);
  return pulse;
}

/** PulseAudio sends no tags, cover or password, so those come from a session that sends no sound. */
async function session(t, { host, airplayPort }) {
  const socket = connect(airplayPort, host.address).on("error", () => {});
  defer(t, () => socket.destroy());
  let sequence = 0;
  async function ask(method, headers = {}, body = "") {
    const all = { CSeq: ++sequence, "User-Agent": "test", ...headers, "Content-Length": body.length };
    const head = Object.entries(all).map((header) => `${header.join(": ")}\r\n`);
    socket.write(join(`${method} rtsp://${host.address}/1 RTSP/1.0\r\n`, ...head, "\r\n", body));
    return Number(/ (\d+) /.exec((await once(socket, "data", { signal: AbortSignal.timeout(20_000) })).toString())[1]);
  }
  const sdp =
    "v=0\r\nm=audio 0 RTP/AVP 96\r\na=rtpmap:96 AppleLossless\r\na=fmtp:96 352 0 16 40 10 14 2 255 0 0 44100\r\n";
  const status = await ask("ANNOUNCE", { "Content-Type": "application/sdp" }, sdp);
  if (status === 200) {
    await ask("SETUP", { Transport: "RTP/AVP/UDP;unicast;mode=record;control_port=6001;timing_port=6002" });
    socket.write(`RECORD rtsp://${host.address}/1 RTSP/1.0\r\nCSeq: 9\r\n\r\n`);
    await Promise.race([once(socket, "data"), once(socket, "close")]).catch(() => {});
  }
  const set = (type, body) => ask("SET_PARAMETER", { "Content-Type": type, "RTP-Info": "rtptime=1" }, body);
  return { status, socket, ask, set, slideTo: (db) => set("text/parameters", `volume: ${db}\r\n`) };
}

test("a sender takes the DAC, the queue keeps its place, and play takes the DAC back", async (t) => {
  const room = await receiver(t);
  await room.play("own.flac");
  await room.dac.untilPlayed(50_000);
  const pulse = await sendWithPulseAudio(t, room);
  const { elapsed, state } = await room.client
    .untilStatus(({ lent_to }) => lent_to === "AirPlay")
    .catch((error) => assert.fail(`${error.message}\n${room.output()}\n${pulse.output()}`));
  assert.equal(state, "pause");
  await untilPlaying(room.dac, music.sent.data);
  assert.equal((await room.client.status()).elapsed, elapsed);

  await room.client.send("play");
  await untilPlaying(room.dac, music.own.data);
  const place = 4 * Math.ceil(elapsed * 44_100 + 50);
  assert.ok(room.dac.played().includes(music.own.data.subarray(place, place + 400)));
  assert.equal((await room.client.status()).lent_to, undefined);
  const doctor = room.host.start(t, [moonletCommand, "doctor", room.configFile], {
    env: { ...process.env, ...room.dac.env },
  });
  await doctor.logged(/ok +airplay +announced as "Den/);
});

test("a new name waits for the sender to end, and turning AirPlay off frees the DAC", async (t) => {
  const room = await receiver(t, { settings: ['setup_page "yes"'] });
  const { socket } = await session(t, room);
  await room.client.untilStatus(({ lent_to }) => lent_to === "AirPlay");
  const engine = enginesOf(room)["shairport-sync"];
  await saveOnPage(room, { name: "Snug" });
  assert.deepEqual([(await room.client.status()).lent_to, enginesOf(room)["shairport-sync"]], ["AirPlay", engine]);
  socket.destroy();
  await room.avahi.untilListed((services) => services.some(({ name }) => name.endsWith("@Snug")), "_raop._tcp");

  await session(t, room);
  await room.client.untilStatus(({ lent_to }) => lent_to === "AirPlay");
  await saveOnPage(room, { airplay: "no" });
  assert.deepEqual([(await room.client.status()).lent_to, enginesOf(room)], [undefined, {}]);
});

test("the room's volume binds a sender, and a crashed engine frees the DAC", async (t) => {
  const room = await receiver(t, { output: ['mixer_type "software"', 'max_volume "40"'] });
  await sendWithPulseAudio(t, room);
  await until(() => peakOf(room.dac.played(), Int32Array) > 0.01);
  const lately = () => peakOf(room.dac.played().subarray(-16_000), Int32Array);
  await room.client.send("mute", 1);
  await until(() => lately() === 0);
  assert.match(await room.client.exchange("outputs"), /the sound is muted/);
  await room.client.send("mute", 0);
  await until(() => lately() > 0.01);
  const engine = enginesOf(room)["shairport-sync"];
  process.kill(engine, "SIGKILL");
  await room.client.untilStatus(({ lent_to }) => !lent_to);
  assert.ok(peakOf(room.dac.played(), Int32Array) <= Math.expm1(40 / 25) / Math.expm1(4) + 1e-6);
  await until(() => (enginesOf(room)["shairport-sync"] ?? engine) !== engine);
});

test("a sender's tags, cover and slider reach clients, and the queue stays paused afterwards", async (t) => {
  const room = await receiver(t, { output: ['mixer_type "software"', 'start_volume "20"'] });
  await room.play("own.flac");
  const sender = await session(t, room);
  const tags = join(item("minm", Buffer.from("Jóga\nOK")), item("asar", Buffer.from("Björk")));
  const cover = picture({ bytes: 5000 });
  await sender.slideTo(0);
  await sender.set("application/x-dmap-tagged", item("mlit", tags));
  await sender.set("image/jpeg", cover);
  const current = async () => Object.fromEntries(await room.client.send("currentsong"));
  await until(
    async () =>
      (await room.client.send("albumart", (await current()).file, 0).catch(() => {}))?.[0][1] === String(cover.length),
  );
  assert.deepEqual([(await current()).Title, (await current()).Artist], ["Jóga OK", "Björk"]);
  assert.equal((await room.client.status()).volume, "20");
  await sender.slideTo(-15);
  await room.client.untilStatus(({ volume }) => volume === "10");

  await sender.ask("TEARDOWN");
  assert.equal((await room.client.untilStatus(({ lent_to }) => !lent_to)).state, "pause");
  assert.equal((await current()).file, "own.flac");
});

test("a second sender, whose slider is higher than the last one's, does not raise the volume by connecting", async (t) => {
  const room = await receiver(t, { output: ['mixer_type "software"', 'start_volume "40"'] });
  const first = await session(t, room);
  await first.slideTo(-27);
  await room.client.untilStatus(({ volume }) => volume === "10");
  await first.ask("TEARDOWN");
  await room.client.untilStatus(({ lent_to }) => !lent_to);
  await room.client.send("setvol", 40);

  const second = await session(t, room);
  // Items pass through one pipe in order, so once a title shows, all that was sent before it has been taken in.
  async function volumeAfter(title) {
    await second.set("application/x-dmap-tagged", item("mlit", item("minm", Buffer.from(title))));
    await until(async () => (await room.client.exchange("currentsong")).includes(title));
    return (await room.client.status()).volume;
  }
  assert.equal(await volumeAfter("connected"), "40");
  await second.slideTo(0);
  assert.equal(await volumeAfter("told"), "40");
  await second.slideTo(-15);
  assert.equal(await volumeAfter("moved"), "20");

  // shairport-sync 4 refuses less, and waits for its own default instead.
  const words = readFileSync(`/proc/${enginesOf(room)["shairport-sync"]}/cmdline`, "utf8").split("\0");
  const config = readFileSync(words[words.indexOf("--configfile") + 1], "utf8");
  assert.ok(Number(/session_timeout = (\d+);/.exec(config)[1]) >= 60);
});

test("a sender needs what an MPD client would need", async (t) => {
  const locked = await receiver(t, { settings: ['password "s3cret@read,control"', 'default_permissions "read"'] });
  assert.equal((await session(t, locked)).status, 401);
  const closed = await receiver(t, { settings: ['default_permissions "read"'] });
  await session(t, closed);
  await closed.logged(/a sender was turned away: 10\.77\.\d+\.1 lacks the permission/);
  assert.equal((await closed.client.status()).lent_to, undefined);
});

test("a slider's place never raises the volume, and a move raises it by no more than the move", () => {
  assert.equal(volumeAfterSlide(20, undefined, 100), 20);
  assert.equal(volumeAfterSlide(80, undefined, 30), 30);
  assert.equal(volumeAfterSlide(20, 100, 94), 19);
  assert.equal(volumeAfterSlide(19, 94, 100), 25);
});

test("a sender is heard only at the bound address, and ends no group that needs the admin", async (t) => {
  const room = await receiver(t, { isBound: true, settings: ['admin_password "s3cret"'] });
  const address = room.lan.nextAddress();
  await room.host.run("ip", "address", "add", `${address}/24`, "dev", "eth0");
  async function turnedAway(to, reason) {
    await until(() => accepts(room.airplayPort, to));
    const engine = enginesOf(room)["shairport-sync"];
    await session(t, { ...room, host: { address: to } });
    await room.logged(reason);
    await until(() => (enginesOf(room)["shairport-sync"] ?? engine) !== engine);
    assert.equal((await room.client.status()).lent_to, undefined);
  }
  await turnedAway(address, /turned away: .* which bind_to_address leaves out/);

  await startRoom(t, room.lan, "Kitchen", music.folder);
  await room.client.send("password", "s3cret");
  await room.enable("Kitchen");
  await turnedAway(room.host.address, /turned away: it would end the group/);
  assert.equal((await room.outputOf("Kitchen")).isEnabled, true);

  await room.disable("Kitchen");
  await until(() => accepts(room.airplayPort, room.host.address));
  await session(t, room);
  await room.client.untilStatus(({ lent_to }) => lent_to === "AirPlay");
});

test("over IPv6, only a neighbour on the bound network counts as coming to the bound address", async (t) => {
  const lan = startLan(t);
  await lan.addHost(t, "phone");
  execFileSync("ip", ["address", "add", "2001:db8::1/64", "dev", `lan${lan.address.split(".")[2]}`, "nodad"]);
  const isBound = (from, bound) => isBoundRoute({ from, to: "2001:db8::1" }, [bound]);
  await until(() => isBound("2001:db8::2", lan.address));
  assert.deepEqual(
    [isBound("2001:db8:9::2", lan.address), isBound("2001:db8::2", "127.0.0.1"), isBound("2001:db8:9::2", "::")],
    [false, false, true],
  );
});

test("wrong passwords switch AirPlay off for a while, and leave MPD's port to the owner", async (t) => {
  const room = await receiver(t, { settings: ['password "s3cret@read,control"', 'default_permissions "read"'] });
  const sender = await session(t, room);
  const guess = (serial) =>
    sender.ask("OPTIONS", {
      Authorization: `Digest username="a", realm="raop", nonce="b", uri="*", response="${serial}"`,
    });
  for (let serial = 0; serial < 4; serial++) assert.equal(await guess(serial), 401);
  assert.equal(await accepts(room.airplayPort, room.host.address), true);
  guess(4).catch(() => {});
  await room.logged(/off for \d+ s, after too many wrong passwords/);
  await until(async () => !(await accepts(room.airplayPort, room.host.address)));
  await room.client.send("password", "s3cret");
});
