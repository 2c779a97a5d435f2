import assert from "node:assert/strict";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { startAvahi, startLan } from "../rig/avahi.js";
import { environmentAt, moonletCommand, nullOutput } from "../rig/moonlet.js";
import { defer, scratchFolder } from "../rig/scope.js";

/** A network with a phone on it, which browses with Avahi. */
async function homeNetwork(t) {
  const lan = startLan(t);
  const phone = await lan.addHost(t, "phone");
  const greets = async ({ address, port }) =>
    assert.match(await phone.run("mpc", `--host=${address}`, `--port=${port}`, "version"), /0\.24/);
  return { lan, phone, greets, avahi: await startAvahi(t, phone) };
}

function startPlayer(t, host, config = [], launcher = []) {
  const home = scratchFolder(t);
  const configFile = join(home, "mpd.conf");
  writeFileSync(configFile, [`music_directory "${scratchFolder(t)}"`, nullOutput, ...config, ""].join("\n"));
  const command = [...launcher, moonletCommand, "--stderr", "--verbose", configFile];
  return host.start(t, command, { env: environmentAt(home) });
}

const [A, AAAA] = [1, 28];
const one = (services) => services.length === 1;
const two = (services) => services.length === 2;

describe("the announcement", { concurrency: 4 }, () => {
  test("a phone finds the player, connects, and sees it leave", async (t) => {
    const { lan, avahi, greets } = await homeNetwork(t);
    const host = await lan.addHost(t, "kitchen");
    const player = startPlayer(t, host, ['port "6611"']);
    const [found] = await avahi.untilListed(one);
    assert.deepEqual(found, {
      name: "Music Player @ kitchen",
      host: "kitchen.local",
      address: host.address,
      port: 6611,
      txt: '"role=server" "software=moonlet"',
    });
    await greets(found);

    assert.equal(await player.stop(), 0);
    await avahi.untilListed((services) => services.length === 0);
  });

  test("a satellite says that it is one, under the name chosen", async (t) => {
    const { lan, avahi } = await homeNetwork(t);
    const proxy = 'database {\n plugin "proxy"\n host "127.0.0.1"\n port "6700"\n}';
    startPlayer(t, await lan.addHost(t, "pi.example.org"), ['zeroconf_name "Küche on %h"', proxy]);
    const [{ name, host, txt }] = await avahi.untilListed(one);
    assert.deepEqual([name, host], ["Küche on pi", "pi.local"]);
    assert.match(txt, /"role=satellite"/);
  });

  test("switched off, nothing is announced or loaded", async (t) => {
    const { lan, avahi } = await homeNetwork(t);
    const host = await lan.addHost(t, "den");
    const silent = startPlayer(t, host, ['zeroconf_enabled "no"', 'port "6601"']);
    await silent.until(() => host.run("mpc", "--port=6601", "version").catch(() => false), "it listens");
    const announced = startPlayer(t, host, ['port "6602"']);
    assert.equal((await avahi.untilListed(one))[0].port, 6602);
    const loaded = ({ pid }) => readFileSync(`/proc/${pid}/maps`, "utf8").includes("netlink.node");
    assert.deepEqual([loaded(silent), loaded(announced)], [false, true]);
  });

  for (const first of ["Avahi", "moonlet"]) {
    test(`Avahi on the same host keeps its name, when ${first} starts first`, async (t) => {
      const { lan, avahi, greets } = await homeNetwork(t);
      const host = await lan.addHost(t, "study");
      let local = first === "Avahi" ? await startAvahi(t, host) : undefined;
      await startPlayer(t, host).logged(/announced as/);
      local ??= await startAvahi(t, host);

      const [found] = await avahi.untilListed(one);
      assert.deepEqual([found.name, found.host], ["Music Player @ study", "study.local"]);
      await greets(found);
      assert.deepEqual(await local.untilListed(one), [found]);
      assert.doesNotMatch(local.output(), /conflict/i);
    });
  }

  test("two players with one name, switched on together, are both reached", async (t) => {
    const { lan, avahi, greets } = await homeNetwork(t);
    const hosts = [await lan.addHost(t, "raspberrypi"), await lan.addHost(t, "raspberrypi")];
    hosts.forEach((host) => startPlayer(t, host));
    const found = await avahi.untilListed((services) => new Set(services.map(({ address }) => address)).size === 2);
    assert.deepEqual(
      found.map(({ name }) => name),
      ["Music Player @ raspberrypi", "Music Player @ raspberrypi (2)"],
    );
    assert.deepEqual(found.map(({ host }) => host).sort(), ["raspberrypi-2.local", "raspberrypi.local"]);
    for (const service of found) await greets(service);
  });

  test("two players that took one name while apart settle it when they meet", async (t) => {
    const { lan, avahi } = await homeNetwork(t);
    const hosts = [await lan.addHost(t, "one"), await lan.addHost(t, "two")];
    hosts[1].isolate();
    await Promise.all(hosts.map((host) => startPlayer(t, host, ['zeroconf_name "Hi-fi"']).logged(/announced as/)));
    hosts[1].rejoin();
    const found = await avahi.untilListed((services) => new Set(services.map(({ address }) => address)).size === 2);
    assert.deepEqual(
      found.map(({ name }) => name),
      ["Hi-fi", "Hi-fi (2)"],
    );
  });

  test("a name that another server holds is left to it", async (t) => {
    const { lan, avahi } = await homeNetwork(t);
    await avahi.publish(t, "Hi-fi", "_mpd._tcp", 7700);
    startPlayer(t, await lan.addHost(t, "attic"), ['zeroconf_name "Hi-fi"']);
    assert.deepEqual(
      (await avahi.untilListed(two)).map(({ name, port }) => `${name}:${port}`),
      ["Hi-fi:7700", "Hi-fi (2):6600"],
    );
  });

  test("an address that arrives late, or changes, is announced", async (t) => {
    const { lan, avahi, greets } = await homeNetwork(t);
    const host = await lan.addHost(t, "porch", { address: null });
    const player = startPlayer(t, host);
    await player.until(() => readFileSync(`/proc/${player.pid}/maps`, "utf8").includes("netlink.node"), "it watches");
    for (const address of [lan.nextAddress(), lan.nextAddress()]) {
      await host.setAddress(address);
      const [found] = await avahi.untilListed(([service]) => service?.address === address);
      assert.equal(found.name, "Music Player @ porch");
      await greets(found);
    }
  });

  test("started by a systemd socket, it announces that socket's port", async (t) => {
    const { lan, avahi, greets } = await homeNetwork(t);
    const host = await lan.addHost(t, "hall");
    const launcher = ["systemd-socket-activate", "--listen=6655", "--setenv=HOME"];
    await startPlayer(t, host, ['port "6600"'], launcher).logged(/Listening on/);
    await greets({ address: host.address, port: 6655 });
    assert.equal((await avahi.untilListed(one))[0].port, 6655);
  });

  test("a plain resolver that asks the group gets the host's address, and learns that there is no other", async (t) => {
    const lan = startLan(t);
    const host = await lan.addHost(t, "cellar");
    await startPlayer(t, host).logged(/announced as/);
    assert.equal((await askOnce(t, lan.address, "cellar.local", A)).subarray(-4).join("."), host.address);
    const onlyTypeA = [0, 1, 0x40];
    assert.deepEqual([...(await askOnce(t, lan.address, "cellar.local", AAAA)).subarray(-3)], onlyTypeA);
  });

  test("on a host with two networks, a one-shot query gets only the address on its own", async (t) => {
    const { lan, avahi } = await homeNetwork(t);
    const host = await lan.addHost(t, "attic");
    await host.run(
      "sh",
      "-c",
      "ip link add docker0 type bridge && ip link add a0 type veth && ip link set a0 master docker0 up && ip link set veth0 up",
    );
    await host.run("sh", "-c", "ip addr add 172.17.0.1/16 dev docker0 && ip link set docker0 up");
    await startPlayer(t, host).logged(/announced as .*172\.17\.0\.1/);
    await avahi.untilListed(one);
    const [PTR, replies] = [12, []];
    await askOnce(t, lan.address, "attic.local", A, replies);
    // By the time a second question has its answer, any further one to the first would have come.
    await askOnce(t, lan.address, "_mpd._tcp.local", PTR);
    assert.deepEqual(
      replies.map((reply) => reply.subarray(-4).join(".")),
      [host.address],
    );
  });
});

/** Asks for an address from a port other than 5353, as Android does. */
async function askOnce(t, from, name, type, replies = []) {
  const socket = createSocket("udp4").on("message", (reply) => replies.push(reply));
  defer(t, () => socket.close());
  await once(socket.bind(0, from), "listening");
  socket.setMulticastInterface(from);
  const labels = name.split(".").flatMap((label) => [label.length, ...Buffer.from(label)]);
  socket.send(Buffer.from([0, 7, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, ...labels, 0, 0, type, 0, 1]), 5353, "224.0.0.251");
  const [reply] = await once(socket, "message");
  assert.equal(reply.readUInt16BE(0), 7);
  return reply;
}
