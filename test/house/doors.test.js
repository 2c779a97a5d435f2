// Who can reach a room, apart from MPD's port and the page.
import assert from "node:assert/strict";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { connect } from "node:net";
import { test } from "node:test";
import { startLan } from "../rig/avahi.js";
import { fileScope } from "../rig/file-scope.js";
import { environmentAt, moonletCommand, nullOutput } from "../rig/moonlet.js";
import { accepts } from "../rig/ports.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { startRoom, untilPlaying, writeMusic } from "./house.js";

const music = writeMusic(fileScope, { long: { seconds: 40 } });
const long = music.long.data;

/** Each TCP listener of a machine, as ADDRESS:PORT. */
async function listenersOf({ host }) {
  const lines = (await host.run("ss", "--listening", "--tcp", "--numeric", "--no-header")).trim().split("\n");
  return lines.map((line) => line.split(/\s+/)[3]);
}

/** A machine with two addresses, of which the player is bound to the one that the kernel would not call from. */
async function startBoundRoom(t, lan, name, settings = []) {
  const host = await lan.addHost(t, name.toLowerCase());
  const [unbound, bound] = [host.address, lan.nextAddress()];
  await host.run("ip", "address", "add", `${bound}/24`, "dev", "eth0");
  host.address = bound;
  const room = await startRoom(t, lan, name, music.folder, {
    host,
    settings: [`bind_to_address "${bound}"`, ...settings],
  });
  return { ...room, unbound, bound };
}

test("a group's stream and UPnP are only at the bound address, and the stream is only for members", async (t) => {
  const lan = startLan(t);
  const [lounge, kitchen, attic] = await Promise.all([
    startBoundRoom(t, lan, "Lounge", ['upnp_renderer "yes"']),
    startBoundRoom(t, lan, "Kitchen"),
    startRoom(t, lan, "Attic", music.folder),
  ]);
  await lounge.enable("Kitchen");
  await lounge.enable("Attic");
  await lounge.play("long.flac");
  await Promise.all([kitchen, attic].map(({ dac }) => untilPlaying(dac, long)));

  const open = (await listenersOf(lounge)).filter((place) => !place.startsWith("127.0.0.1:"));
  assert.deepEqual(new Set(open.map((place) => place.split(":")[0])), new Set([lounge.bound]));
  assert.deepEqual([await accepts(49_494, lounge.bound), await accepts(49_494, lounge.unbound)], [true, false]);
  const [streamPort] = open
    .map((place) => Number(place.split(":")[1]))
    .filter((port) => ![lounge.port, 49_494].includes(port));

  const stranger = connect(streamPort, lounge.bound).resume();
  defer(t, () => stranger.destroy());
  await once(stranger, "end", { signal: AbortSignal.timeout(20_000) });
  assert.equal(stranger.bytesRead, 0);

  // A stock client in a room hears the stream while that room is a member, and no longer.
  const flags = [`--host=${lounge.bound}`, `--port=${streamPort}`, "--hostID=other", "--player=file:filename=null"];
  const listener = attic.host.start(t, ["snapclient", ...flags, "--logsink=stderr"]);
  const sessions = () => listener.output().match(/Codec: flac/g)?.length;
  await until(sessions);
  await lounge.disable("Attic");
  await listener.logged(/Codec: flac(?:[^]*Connected to){2}/);
  assert.equal(sessions(), 1);
  await untilPlaying(kitchen.dac, long);
});

test("a player that is bound to loopback opens nothing to the network, and is not announced", async (t) => {
  const lan = startLan(t);
  const [attic, host] = await Promise.all([startRoom(t, lan, "Attic", music.folder), lan.addHost(t, "study")]);
  const home = scratchFolder(t);
  const settings = [
    'bind_to_address "127.0.0.1"',
    'zeroconf_name "Study"',
    'rooms "yes"',
    'upnp_renderer "yes"',
    'airplay "yes"',
  ];
  writeFileSync(`${home}/mpd.conf`, [...settings, nullOutput].join("\n"));
  const study = host.start(t, [moonletCommand, "--stderr", `${home}/mpd.conf`], { env: environmentAt(home) });
  const mpc = (...words) => host.run("mpc", "--host=127.0.0.1", "--port=6600", ...words);
  await study.until(async () => (await mpc("outputs").catch(() => "")).includes("Attic"));
  await assert.rejects(mpc("enable", "Attic"), /bind_to_address keeps this player off the network/);
  await study.logged(/airplay: .*bind_to_address keeps this player off the network/);
  assert.deepEqual((await listenersOf({ host })).sort(), ["127.0.0.1:49494", "127.0.0.1:6600"]);
  await assert.rejects(attic.client.send("roommove", "Study"), /no room is named "Study"/);
  const doctor = host.start(t, [moonletCommand, "doctor", `${home}/mpd.conf`], { env: environmentAt(home) });
  await doctor.logged(/upnp +bind_to_address keeps this player off the network/);
});

test("only the admin's follow ends a group, and a leader that was left has no say", async (t) => {
  const lan = startLan(t);
  const output = ['mixer_type "software"', 'start_volume "20"'];
  const [lounge, kitchen] = await Promise.all([
    startRoom(t, lan, "Lounge", music.folder, { output, settings: ['admin_password "s3cret"'] }),
    startRoom(t, lan, "Kitchen", music.folder),
  ]);
  const admin = await lounge.connect();
  const follow = (client, volume) => client.send("follow", 9, "Other", "", "", "", "", volume);
  await admin.send("password", "s3cret");
  const id = await lounge.idOf("Kitchen");
  await admin.send("roomallow", "Kitchen");
  await admin.send("enableoutput", id);
  await assert.rejects(follow(lounge.client, 90), /\[4@0\] .* permission for "disableoutput"/);
  assert.equal((await lounge.outputOf("Kitchen")).isEnabled, true);
  assert.equal((await lounge.client.values("volume", "rooms"))[0], "20");

  await follow(admin, 25);
  assert.equal((await lounge.outputOf("Kitchen")).isEnabled, false);
  await kitchen.client.untilStatus(({ lent_to }) => !lent_to);
  await lounge.client.send("roomleave");
  await assert.rejects(follow(admin, 90), /it has left the group/);
  assert.equal((await lounge.client.status()).volume, "25");
});

test("guesses through another room are throttled too, and say so", async (t) => {
  const lan = startLan(t);
  const [lounge] = await Promise.all([
    startRoom(t, lan, "Lounge", music.folder),
    startRoom(t, lan, "Kitchen", music.folder, {
      settings: ['password "s3cret@read,control"', 'default_permissions "read"'],
    }),
  ]);
  await lounge.idOf("Kitchen");
  await lounge.client.send("add", "long.flac");
  const move = (password) => lounge.client.send("roommove", "Kitchen", password);
  for (let guess = 0; guess < 5; guess++) await assert.rejects(move(guess), /refuses that password/);
  await assert.rejects(move("s3cret"), /"Kitchen" has had too many wrong passwords; try again in \d+ s/);
});
