import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { closeSync, constants, existsSync, openSync, readFileSync, readdirSync, statSync } from "node:fs";
import { Socket, createServer } from "node:net";
import { join } from "node:path";
import { test } from "node:test";
import { parsePathFormat } from "#src/outputs/streams/path-format.js";
import { fileScope } from "../rig/file-scope.js";
import { noise } from "../rig/fixtures.js";
import { startMoonlet } from "../rig/moonlet.js";
import { assertSameBytes } from "../rig/playing.js";
import { nextPort } from "../rig/ports.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { listen } from "../storage/web-server.js";
import { decoded, output, playerWith, writeAlbum } from "./streaming.js";

const album = writeAlbum(fileScope);
const openToRead = (path) => openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
const untilSize = (path, bytes) => until(() => statSync(path, { throwIfNoEntry: false })?.size >= bytes);

test("a FIFO, a command and a recording get what the DAC gets", async (t) => {
  const folder = scratchFolder(t);
  const player = await playerWith(t, album.music, [
    output("fifo", "FIFO", { path: `${folder}/fifo` }),
    output("pipe", "Pipe", { command: `cat > ${folder}/piped` }),
    output("recorder", "WAV", { path: `${folder}/new/all.wav`, encoder: "wave" }),
    output("recorder", "Songs", {
      format_path: `${folder}/songs/[%composer%|%artist%] - %title%.flac`,
      encoder: "flac",
    }),
  ]);
  await until(() => existsSync(`${folder}/fifo`));
  const chunks = [];
  const reader = new Socket({ fd: openToRead(`${folder}/fifo`), writable: false }).on("data", (chunk) =>
    chunks.push(chunk),
  );
  defer(t, () => reader.destroy());
  assertSameBytes(await player.playThrough("Album"), album.data);
  await until(() => Buffer.concat(chunks).length >= album.data.length);
  await untilSize(`${folder}/piped`, album.data.length);
  assert.equal(await player.stop(), 0);

  assertSameBytes(Buffer.concat(chunks), album.data);
  assert.equal(existsSync(`${folder}/fifo`), false);
  assertSameBytes(readFileSync(`${folder}/piped`), album.data);
  const wav = readFileSync(`${folder}/new/all.wav`);
  assertSameBytes(wav.subarray(44), album.data);
  assert.equal(wav.readUInt32LE(40), album.data.length);

  const songs = readdirSync(`${folder}/songs`).sort();
  assert.deepEqual(songs, ["Änne - One.flac", "Änne - _._Two';.flac"]);
  songs.forEach((name, index) =>
    assertSameBytes(decoded(readFileSync(join(folder, "songs", name))), album.sounds[index].data),
  );
  const about = execFileSync("metaflac", ["--show-total-samples", "--show-tag=title", join(folder, "songs", songs[0])]);
  assert.match(String(about), /^44100\ntitle=One\n$/i);
});

test("a recording never replaces another: not on a second play, after a restart, or when a song's name repeats", async (t) => {
  const folder = scratchFolder(t);
  const outputs = [
    output("recorder", "All", { path: `${folder}/all.raw`, encoder: "null" }),
    output("recorder", "Songs", { format_path: `${folder}/songs/%title%`, encoder: "null" }),
  ];
  const [one, two] = album.sounds.map(({ data }) => data);
  const first = await playerWith(t, album.music, outputs, 10);
  await first.playThrough("Album", "Album/1.flac");
  await first.client.send("clear");
  await first.playThrough("Album/2.flac");
  await first.stop();
  const second = await playerWith(t, album.music, outputs, 10);
  await second.playThrough("Album/1.flac");
  await second.stop();

  const expected = {
    "all.raw": Buffer.concat([one, two, one]),
    "all (2).raw": two,
    "all (3).raw": one,
    "songs/One": one,
    "songs/One (2)": one,
    "songs/One (3)": one,
    "songs/_._Two';": two,
    "songs/_._Two'; (2)": two,
  };
  assert.deepEqual(readdirSync(folder, { recursive: true }).sort(), [...Object.keys(expected), "songs"].sort());
  for (const [name, data] of Object.entries(expected)) assertSameBytes(readFileSync(join(folder, name)), data, name);
});

test("after a full disk, recording goes on in a new file", async (t) => {
  const disk = scratchFolder(t);
  execFileSync("mount", ["-t", "tmpfs", "-o", "size=128k", "tmpfs", disk]);
  defer(t, () => execFileSync("umount", ["--lazy", disk]));
  const player = await playerWith(
    t,
    album.music,
    [output("recorder", "All", { path: `${disk}/all`, encoder: "null" })],
    1,
  );
  await player.client.send("repeat", 1);
  await player.play("Album");
  await player.logged(/no space left[^]*no space left/);
  execFileSync("mount", ["-o", "remount,size=16m", disk]);
  await untilSize(`${disk}/all (2)`, 4000);
  assertSameBytes(readFileSync(`${disk}/all`), album.data.subarray(0, 128 * 1024));
  assert.ok(Buffer.concat([album.data, album.data]).includes(readFileSync(`${disk}/all (2)`).subarray(0, 4000)));
  assert.deepEqual(readdirSync(disk).sort(), ["all", "all (2)"]);
});

test("with no DAC, an output keeps time itself", async (t) => {
  const path = join(scratchFolder(t), "all.raw");
  const player = await startMoonlet(t, [
    `music_directory "${album.music}"`,
    output("recorder", "Raw", { path, encoder: "null" }),
  ]);
  await player.client.untilStatus((status) => !status.updating_db);
  await player.mpc("add", "Album/1.flac");
  const startedMs = performance.now();
  await player.mpc("play");
  await untilSize(path, album.sounds[0].data.length);
  assert.ok(performance.now() - startedMs > 900);
  assertSameBytes(readFileSync(path), album.sounds[0].data);
});

test("outputs that fail or stall are named in the log, and the DAC plays on", async (t) => {
  const folder = scratchFolder(t);
  const { music, data } = writeAlbum(
    t,
    [1, 2].map((seed) => noise({ seconds: 2, seed })),
  );
  execFileSync("mkfifo", [`${folder}/unread`]);
  const unread = openToRead(`${folder}/unread`);
  defer(t, () => closeSync(unread));
  const [host, mutePort] = (await listen(t, createServer())).split(":");
  const shout = { host, mount: "/a", password: "hunter2", encoder: "flac" };
  const player = await playerWith(
    t,
    music,
    [
      output("fifo", "Unread", { path: `${folder}/unread` }),
      output("fifo", "Not a FIFO", { path: music }),
      output("pipe", "Asleep", { command: "exec sleep 20" }),
      output("pipe", "Broken", { command: "exit 3" }),
      output("recorder", "Full", { path: "/dev/full", encoder: "wave" }),
      output("httpd", "Taken", { bind_to_address: host, port: mutePort }),
      output("shout", "Mute", { ...shout, port: mutePort }),
      output("shout", "Absent", { ...shout, port: nextPort() }),
    ],
    1,
  );
  assertSameBytes(await player.playThrough("Album"), data);
  assert.equal(player.dac.count("start"), 1);
  for (const cause of [
    /is not a FIFO/,
    /"Broken".*status 3/,
    /full: .*no space left/,
    /"Taken".*already in use/,
    /"Absent".*ECONNREFUSED/,
  ]) {
    await player.logged(cause);
  }
  assert.doesNotMatch(player.output(), /hunter2/);
  assert.equal(await player.stop(), 0);
  assert.ok(statSync(`${folder}/unread`).isFIFO());
});

test("format_path leaves out what has no tags", () => {
  const render = (format, tags) => parsePathFormat(format)((name) => tags[name]);
  assert.equal(render("[/r/[%artist% - ]%title%.ogg]", { title: "T" }), "/r/T.ogg");
  assert.equal(render("[/r/[%artist% - ]%title%.ogg]", {}), "");
  assert.equal(render("/r/[%title%|%name%]#[1#].ogg", { name: "N" }), "/r/N[1].ogg");
  assert.equal(render("/r/[%artist%& %title%|other].ogg", { artist: "A" }), "/r/other.ogg");
  assert.equal(render("/r/%album%/a", { album: ".." }), "/r/_./a");
});
