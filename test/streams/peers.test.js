import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { describe, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { browse } from "#src/discovery/browse.js";
import { startLan } from "../rig/avahi.js";
import { fileScope } from "../rig/file-scope.js";
import { noise } from "../rig/fixtures.js";
import { playerWithDac } from "../rig/playing.js";
import { accepts, nextPort } from "../rig/ports.js";
import { startProcess } from "../rig/process.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { decoded, output, playerWith, tuneIn, writeAlbum } from "./streaming.js";

const album = writeAlbum(
  fileScope,
  [1, 2].map((seed) => noise({ seconds: 2, seed })),
);
const twice = Buffer.concat([album.data, album.data]);
const password = "p@ss:word";
/** The first byte of every TLS connection. */
const TLS_HANDSHAKE = 0x16;

/** Icecast on a port, with SHOUTcast's port after it and a port for TLS after that. */
async function startIcecast(t, { port = [nextPort(), nextPort(), nextPort()][0], certificate = "" } = {}) {
  const config = join(scratchFolder(t), "icecast.xml");
  writeFileSync(
    config,
    `<icecast>
      <limits><sources>9</sources></limits>
      <authentication><source-password>${password}</source-password><admin-password>admin</admin-password></authentication>
      <listen-socket><port>${port}</port><shoutcast-mount>/legacy</shoutcast-mount></listen-socket>
      <listen-socket><port>${port + 2}</port><ssl>1</ssl></listen-socket>
      <paths><webroot>/usr/share/icecast2/web</webroot><adminroot>/usr/share/icecast2/admin</adminroot>
        <ssl-certificate>${certificate}</ssl-certificate></paths>
      <logging><errorlog>-</errorlog><accesslog>-</accesslog></logging>
      <security><changeowner><user>nobody</user><group>nogroup</group></changeowner></security>
    </icecast>`,
  );
  const program = startProcess(t, "icecast2", ["-c", config]);
  await program.until(() => accepts(port), "it listens");
  const sources = async () =>
    [(await (await fetch(`http://127.0.0.1:${port}/status-json.xsl`)).json()).icestats.source ?? []].flat();
  return {
    ...program,
    port,
    mounts: async () => (await sources()).map(({ listenurl }) => new URL(listenurl).pathname),
    source: (mount, check = () => true) =>
      until(async () =>
        (await sources().catch(() => [])).find((source) => source.listenurl?.endsWith(mount) && check(source)),
      ),
  };
}

/** Passes connections on to a port, and notes the first byte that each caller sends. */
async function startWiretap(t, targetPort) {
  const firstBytes = [];
  const server = createServer((caller) => {
    const target = connect(targetPort, "127.0.0.1");
    caller.once("data", (bytes) => firstBytes.push(bytes[0]));
    pipeline(caller, target, caller, () => {});
  });
  await once(server.listen(nextPort(), "127.0.0.1"), "listening");
  defer(t, () => void server.close());
  return { port: server.address().port, firstBytes };
}

async function playAround(player) {
  await player.client.send("repeat", 1);
  await player.play("Album");
}

test("a Snapcast client that says hello again and again is answered once", async (t) => {
  const port = nextPort();
  await playerWith(t, album.music, [output("snapcast", "Rooms", { port, zeroconf: "no" })]);
  await until(() => accepts(port));
  const socket = connect(port, "127.0.0.1");
  defer(t, () => socket.destroy());
  const request = (type) => Buffer.concat([Buffer.of(type)], 26);
  const [codec, settings, time, hello] = [1, 3, 4, 5];
  socket.end(Buffer.concat([hello, hello, hello, time].map(request)));
  const replies = Buffer.concat(await socket.toArray());
  const types = [];
  for (let at = 0; at < replies.length; at += 26 + replies.readUInt32LE(at + 22)) types.push(replies[at]);
  assert.deepEqual(types, [settings, codec, time]);
});

describe("real peers", { concurrency: 3 }, () => {
  test("Icecast relays streams that decode, with their names and titles, and is found again after a restart", async (t) => {
    const icecast = await startIcecast(t);
    const shout = (name, settings) =>
      output("shout", name, { host: "127.0.0.1", port: icecast.port, password, ...settings });
    const player = await playerWith(
      t,
      album.music,
      [
        shout("Lossless", { mount: "/a.oga", encoder: "flac", oggflac: "yes" }),
        shout("MP3", { mount: "b.mp3", encoder: "lame", genre: "Jazz", description: "Ours" }),
        shout("Vorbis", { mount: "/c.ogg", tls: "auto" }),
        shout("Legacy", { protocol: "shoutcast", encoder: "lame" }),
        shout("Wrong", { mount: "/d.ogg", password: "hunter2" }),
      ],
      1,
    );
    await playAround(player);

    const mp3 = await icecast.source("/b.mp3", ({ title }) => title === "Änne - One");
    assert.deepEqual([mp3.server_name, mp3.genre, mp3.server_description], ["MP3", "Jazz", "Ours"]);
    await icecast.source("/b.mp3", ({ title }) => title?.includes("Two"));
    await icecast.source("/c.ogg", ({ title }) => title === "One");
    await icecast.source("/legacy", ({ title }) => title?.endsWith("One"));
    const [lossless, lossy] = await Promise.all(["/a.oga", "/b.mp3"].map((path) => tuneIn(t, icecast.port, { path })));
    await until(() => lossless.body().length > 300_000 && lossy.body().length > 30_000);
    assert.ok(twice.includes(decoded(lossless.body()).subarray(0, 150_000)));
    assert.ok(decoded(lossy.body()).length > 44_100 * 4);
    await player.logged(/"Wrong".*refuses the user or password/);
    assert.doesNotMatch(player.output(), /hunter2|p@ss/);

    // On a busy machine, opening five encoders can cost the DAC its first half second. The restart must cost nothing.
    const [starts, underruns] = [player.dac.count("start"), player.dac.count("xrun")];
    await icecast.stop("SIGKILL");
    await (await startIcecast(t, { port: icecast.port })).source("/b.mp3", ({ title }) => title);
    assert.deepEqual([player.dac.count("start"), player.dac.count("xrun")], [starts, underruns]);
  });

  test("over TLS, Icecast gets the password only if its certificate is right", async (t) => {
    const certificate = join(scratchFolder(t), "icecast.pem");
    const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost -keyout - -out -";
    writeFileSync(certificate, execFileSync("openssl", request.split(" "), { stdio: "pipe" }));
    const icecast = await startIcecast(t, { certificate });
    const shout = (name, settings) =>
      output("shout", name, { port: icecast.port + 2, password, mount: name, ...settings });
    const wiretap = await startWiretap(t, icecast.port + 2);
    const settings = [
      shout("right", { host: "localhost", tls: "rfc2818" }),
      shout("wrong", { host: "127.0.0.1", port: wiretap.port, tls: "auto" }),
    ];
    const player = await playerWithDac(t, album.music, {
      settings,
      wrapper: ["env", `NODE_EXTRA_CA_CERTS=${certificate}`],
    });
    await playAround(player);
    await icecast.source("/right");
    // An output that had got in would not call again, and one that gave up TLS would do so by its second call.
    await until(() => wiretap.firstBytes.length >= 3);
    assert.deepEqual(new Set(wiretap.firstBytes), new Set([TLS_HANDSHAKE]));
    assert.deepEqual(await icecast.mounts(), ["/right"]);
    await player.logged(/"wrong".*certificate/);
  });

  test("Snapcast is announced, and two rooms play its samples", async (t) => {
    startLan(t);
    const port = nextPort();
    const player = await playerWith(t, album.music, [output("snapcast", "Rooms", { port })], 1);
    await until(async () => (await browse("snapcast", 500))[0]?.port === port);
    const files = [1, 2].map((room) => {
      const file = join(scratchFolder(t), "room.raw");
      startProcess(t, "snapclient", [
        "-h",
        "127.0.0.1",
        "-p",
        port,
        "--hostID",
        room,
        "--mixer",
        "none",
        "--player",
        `file:filename=${file}`,
      ]);
      return file;
    });
    await playAround(player);

    // A client drops or repeats a frame now and then to stay in time, so its sound is looked at in pieces.
    const piecesOfAlbum = (file) => {
      const sound = existsSync(file) ? readFileSync(file) : Buffer.alloc(0);
      const pieces = Array.from({ length: sound.length / 4410 }, (_, index) =>
        sound.subarray(index * 4408, index * 4408 + 400),
      );
      return pieces.filter((piece) => twice.includes(piece)).length;
    };
    await until(() => sleep(300).then(() => files.every((file) => piecesOfAlbum(file) > 60)));
  });
});
