import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { chmodSync, chownSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { readAccessSettings } from "#src/commands/permissions.js";
import { parseConfig } from "#src/config/config.js";
import { startPlayer, writeSilence } from "../player/player.js";
import { connectClient } from "../rig/client.js";
import { fileScope } from "../rig/file-scope.js";
import { startReferenceMpd } from "../rig/reference-mpd.js";
import { scratchFolder } from "../rig/scope.js";

const NOBODY = 65_534;
const folder = scratchFolder(fileScope);
const music = writeSilence(join(folder, "music"), ["inside"], 1);
writeSilence(folder, ["public", "private", "owned"], 1);
const path = join(folder, "socket");
const sockets = [`bind_to_address "${path}"`, 'bind_to_address "any"'];
const permissions = ["read", "add", "player", "control", "admin"];
const passwords = [...permissions.map((name) => `password "${name}-secret@${name}"`), `password "all@${permissions}"`];

test("each permission allows the commands that it allows in MPD", async (t) => {
  const player = await startPlayer(t, music, passwords, { password: "all" });
  const mpd = await startReferenceMpd(t, music, { settings: passwords, password: "all" });
  const known = await mpd.client.values("command", "commands");
  const clients = [await mpd.connect(), await player.connect()];
  for (const permission of [undefined, ...permissions]) {
    for (const client of permission ? clients : []) await client.send("password", `${permission}-secret`);
    const [expected, actual] = await Promise.all(clients.map((client) => client.values("command", "commands")));
    assert.deepEqual(
      actual.filter((name) => known.includes(name)),
      expected,
      permission,
    );
  }
  assert.equal(await clients[1].exchange("status"), 'ACK [4@0] {status} you don\'t have permission for "status"\n');
  assert.equal(await clients[1].exchange("password wrong-secret"), "ACK [3@0] {password} incorrect password\n");
  assert.doesNotMatch(player.output(), /secret/);
});

test("default, local and host permissions go by where a client comes from", async (t) => {
  const settings = ['default_permissions "read"', 'local_permissions "admin"', 'host_permissions "127.0.0.7 add"'];
  const { port } = await startPlayer(t, music, [...sockets, ...settings, 'host_permissions "0:0::1 control"']);
  const allowed = async (address) => {
    const names = await (await connectClient(t, address)).values("command", "commands");
    return names.filter((name) => ["status", "add", "play", "kill"].includes(name));
  };
  assert.deepEqual(await allowed(port), ["status"]);
  assert.deepEqual(await allowed({ path }), ["kill"]);
  assert.deepEqual(await allowed({ port, host: "127.0.0.1", localAddress: "127.0.0.7" }), ["add"]);
  assert.deepEqual(await allowed({ port, host: "::1" }), ["play"]);
});

test("a wrong permission is named with its line, and a password is never repeated", () => {
  const read = (text) => () => readAccessSettings(parseConfig(text));
  assert.throws(read('default_permissions "read,contrl"'), /mpd.conf:1: .*did you mean "control"/);
  assert.throws(
    read('password "p@ssword"'),
    ({ message }) => /PASSWORD@PERM/.test(message) && !/@ssword|"ssword/.test(message),
  );
});

test("files outside the music directory are for local clients that may read them", async (t) => {
  const { client } = await startPlayer(t, music, sockets);
  for (const uri of [`${folder}/public.flac`, `file://${folder}/public.flac`, `${music}/../public.flac`]) {
    await assert.rejects(client.send("add", uri), /\[4@0\] .* via TCP is not allowed/);
  }
  await assert.rejects(client.send("addid", "../public.flac"), /\[50@0\]/);
  await assert.rejects(client.send("config"), /only permitted to local clients/);
  await client.send("add", `${music}/inside.flac`);

  for (const name of ["private", "owned"]) chmodSync(`${folder}/${name}.flac`, 0o600);
  chownSync(`${folder}/owned.flac`, NOBODY, NOBODY);
  const addAsNobody = (name) =>
    spawnSync("mpc", [`--host=${path}`, "add", `file://${folder}/${name}.flac`], { uid: NOBODY, encoding: "utf8" })
      .stderr;
  assert.deepEqual(["public", "owned"].map(addAsNobody), ["", ""]);
  assert.match(addAsNobody("private"), /Access denied/);

  const local = await connectClient(t, { path });
  await local.send("add", `${folder}/private.flac`);
  assert.deepEqual(await client.values("Title", "playlistinfo"), ["inside", "public", "owned", "private"]);
  assert.deepEqual(await local.values("music_directory", "config"), [music]);
});

test("a stream's password stays out of replies, and a tag cannot forge a line", async (t) => {
  const { client } = await startPlayer(t, music);
  const [id] = await client.values("Id", "addid", "http://me:secret@127.0.0.1:1/radio");
  await client.send("addtagid", id, "Title", "one\rOK\rfile: forged");
  await client.send("play");
  await client.untilStatus((status) => status.error);
  const replies = await client.exchange("command_list_begin\nstatus\nplaylistinfo\nplaylist\ncommand_list_end");
  assert.doesNotMatch(replies, /secret|\r/);
  assert.match(replies, /^Title: one OK file: forged$/m);
});
