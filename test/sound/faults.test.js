import assert from "node:assert/strict";
import { readFileSync, rmSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { virtualDac } from "../rig/dac.js";
import { fileScope } from "../rig/file-scope.js";
import { inContainer, noise, wav, writeSong } from "../rig/fixtures.js";
import { nullOutput, startMoonlet } from "../rig/moonlet.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { scratchFolder } from "../rig/scope.js";
import { sendFile, serve } from "../storage/web-server.js";

const music = scratchFolder(fileScope);
const short = writeSong(join(music, "short.flac"), noise({ seed: 1 }));
const long = writeSong(join(music, "long.flac"), noise({ seconds: 5, seed: 2 }));
const BUFFER_BYTES = 44_100 * 2;

/** `played` is the sound, but for a piece of at most one device buffer that is heard twice at `offset`. */
function assertNothingLost(played, offset, sound) {
  const rest = played.subarray(offset);
  assertSameBytes(played.subarray(0, offset), sound.subarray(0, offset), "what precedes the fault");
  assertSameBytes(rest, sound.subarray(-rest.length), "what follows the fault");
  assert.ok(played.length >= sound.length && played.length <= sound.length + BUFFER_BYTES, `${played.length} bytes`);
}

/** `rest` is the end of the sound, from between the byte at which a command was sent and the last that was heard. */
function assertGoesOn(rest, sound, { sentAt, heardUntil }) {
  const from = sound.length - rest.length;
  assertSameBytes(rest, sound.subarray(from));
  assert.ok(from > sentAt - 4000 && from <= heardUntil, `from byte ${from}, not ${sentAt} to ${heardUntil}`);
}

const damages = {
  missing: (path) => rmSync(path),
  truncated: (path) => truncateSync(path, statSync(path).size >> 1),
  corrupt: (path) => writeFileSync(path, readFileSync(path).fill(0x55, 0, 5000)),
};
for (const [how, damage] of Object.entries(damages)) {
  test(`a ${how} file is named in status and the log, and the next song plays`, async (t) => {
    const folder = scratchFolder(t);
    const bad = writeSong(join(folder, "bad one.flac"), noise({ seconds: 0.5, seed: 3 }));
    writeSong(join(folder, "good.flac"), short);
    const player = await playerWithDac(t, folder);
    for (const name of ["good.flac", "bad one.flac", "good.flac"]) await player.client.send("add", name);
    damage(join(folder, "bad one.flac"));
    const played = await player.playThrough();
    const salvaged = bad.data.subarray(0, played.length - 2 * short.data.length);
    assertSameBytes(played, Buffer.concat([short.data, salvaged, short.data]));
    assert.equal(salvaged.length > 0, how === "truncated");
    assert.match((await player.client.status()).error, /bad one\.flac/);
    await player.logged(/Failed to decode "bad one\.flac"/);
    await player.client.send("clearerror");
    assert.equal((await player.client.status()).error, undefined);
  });
}

test("a queue of nothing but failures ends, even on repeat", async (t) => {
  const folder = scratchFolder(t);
  // With nothing left in it, the folder would count as a disk that is not mounted.
  for (const name of ["gone.wav", "kept.wav"]) writeSong(join(folder, name));
  const { client } = await playerWithDac(t, folder);
  for (const command of ["add gone.wav", "add gone.wav", "repeat 1"]) await client.send(command);
  rmSync(join(folder, "gone.wav"));
  await client.send("play");
  assert.match((await client.untilStatus((status) => status.state === "stop")).error, /gone\.wav/);
});

test("a wrong device is named, and the daemon stays up", async (t) => {
  const output = ['device "hw:CARD=Nonesuch"'];
  const config = [`music_directory "${music}"`, "audio_output {", 'type "alsa"', 'name "DAC"', ...output, "}"];
  const { client, logged } = await startMoonlet(t, config);
  await client.untilStatus((status) => !status.updating_db);
  for (const command of ["add short.flac", "play"]) await client.send(command);
  const status = await client.untilStatus(({ error }) => error);
  assert.match(status.error, /"DAC".*hw:CARD=Nonesuch.*not there/);
  assert.equal(status.elapsed, "0.000");
  await logged(/hw:CARD=Nonesuch/);
});

test("refused real-time priority gives one warning that names the limit, and it plays", async (t) => {
  const wrapper = ["prlimit", "--rtprio=0", "setpriv", "--bounding-set=-sys_nice"];
  const { dac, client, output, playThrough } = await playerWithDac(t, music, { wrapper });
  await playThrough("short.flac");
  await client.send("add", "long.flac");
  await client.send("rangeid", 2, "4:");
  await client.send("delete", 0);
  assertSameBytes(await playThrough(), Buffer.concat([short.data, long.data.subarray(4 * 176_400)]));
  assert.equal(dac.count("writer normal"), 1);
  assert.equal(output().match(/RLIMIT_RTPRIO/g).length, 1);
});

test("an underrun is counted, and no sample is lost to it", async (t) => {
  const { dac, client, signal, play, finished } = await playerWithDac(t, music, { dac: { speed: 2 } });
  await play("long.flac");
  await dac.untilPlayed(4000);
  signal("SIGSTOP");
  // The fault itself: the whole process stands still for longer than the device's buffer.
  await new Promise((resolve) => setTimeout(resolve, 400));
  signal("SIGCONT");
  assertSameBytes(await finished(), long.data);
  assert.ok(dac.count("xrun") >= 1);
  assert.ok((await client.values("attribute", "outputs")).includes(`underruns=${dac.count("xrun")}`));
});

test("while the ring is low, sound that has come is played without waiting for a long chunk", async (t) => {
  const sound = noise({ rate: 96_000, bits: 24, seconds: 3 });
  const file = wav(sound);
  const sentBytes = 96_000 * 6 * 1.6;
  const url = await serve(t, (request, response) => {
    const start = Number(/\d+/.exec(request.headers.range ?? "0")[0]);
    if (start > sentBytes) return sendFile(request, response, file);
    const range = `bytes ${start}-${file.length - 1}/${file.length}`;
    response.writeHead(206, { "content-range": range, "content-length": file.length - start });
    return response.write(file.subarray(start, sentBytes));
  });
  const { dac, play } = await playerWithDac(t, music, { dac: { formats: "S24_3LE", speed: 2 } });
  await play(`${url}/slow.wav`);
  const second = sound.data.subarray(0, 96_000 * 6);
  await dac.untilPlayed(second.length);
  assertSameBytes(dac.played().subarray(0, second.length), second);
});

for (const [fault, start, end, message] of [
  ["absent", "unplug", "plugIn", /not there/],
  ["busy", "occupy", "vacate", /busy/],
]) {
  test(`a DAC that is ${fault} at the start plays the first sample once it is free`, async (t) => {
    const { dac, client, play, finished } = await playerWithDac(t, music);
    dac[start]();
    await play("short.flac", "short.flac");
    const status = await client.untilStatus(({ error }) => error);
    assert.match(status.error, message);
    assert.deepEqual([status.state, status.song, status.elapsed], ["play", "0", "0.000"]);
    dac[end]();
    assertSameBytes(await finished(), Buffer.concat([short.data, short.data]));
    assert.equal((await client.status()).error, undefined);
  });
}

test("an unplugged DAC holds the place, and play resumes by itself", async (t) => {
  const { dac, client, play, finished } = await playerWithDac(t, music, { dac: { speed: 2 } });
  await play("long.flac");
  await dac.untilPlayed(50_000);
  dac.unplug();
  const held = await client.untilStatus(({ error }) => error);
  await dac.untilClosed();
  const offset = dac.playedBytes();
  assert.equal((await client.status()).elapsed, held.elapsed);
  dac.plugIn();
  assertNothingLost(await finished(), offset, long.data);
});

test("a DAC that comes back with other formats goes on from the same place", async (t) => {
  const { dac, client, play, finished } = await playerWithDac(t, music, { dac: { formats: "S16_LE", speed: 2 } });
  await play("long.flac");
  await dac.untilPlayed(50_000);
  dac.unplug();
  await client.untilStatus(({ error }) => error);
  await dac.untilClosed();
  const offset = dac.playedBytes();
  dac.redefine({ formats: "S32_LE" });
  dac.plugIn();
  const rest = (await finished()).subarray(offset);
  assertSameBytes(rest, inContainer(long, "S32_LE").subarray(-rest.length));
  assert.ok(offset + rest.length / 2 >= long.data.length);
});

test("a DAC whose clock has stopped is reported, and opened again", async (t) => {
  const { dac, client, play, finished } = await playerWithDac(t, music, { dac: { speed: 0 } });
  await play("short.flac");
  assert.match((await client.untilStatus(({ error }) => error)).error, /stopped playing/);
  dac.redefine({ speed: 1 });
  assertSameBytes(await finished(), short.data);
});

test("lead_in puts silence before the first note", async (t) => {
  const { playThrough } = await playerWithDac(t, music, { output: ['lead_in "0.2"'] });
  const expected = Buffer.concat([Buffer.alloc(8820 * 4), short.data, short.data]);
  assertSameBytes(await playThrough("short.flac", "short.flac"), expected);
});

test("switching from one DAC to another keeps the place", async (t) => {
  const first = virtualDac(t, { speed: 2 });
  const second = virtualDac(t, { speed: 2, name: "second", beside: first });
  const config = [`music_directory "${music}"`, first.output(), second.output('enabled "no"')];
  const { client, mpc } = await startMoonlet(t, config, { env: first.env });
  await client.untilStatus((status) => !status.updating_db);
  for (const command of ["add long.flac", "play"]) await client.send(command);
  await first.untilPlayed(50_000);
  const sentAt = first.playedBytes();
  await mpc("enable", "only", "second");
  await client.untilStatus((status) => status.state === "stop");
  await Promise.all([first.untilClosed(), second.untilClosed()]);
  assertGoesOn(second.played(), long.data, { sentAt, heardUntil: first.playedBytes() });
});

test("turning the last output off pauses, and play goes on from there only when asked", async (t) => {
  const { dac, client, play, finished } = await playerWithDac(t, music, { dac: { speed: 2 } });
  await play("long.flac");
  await dac.untilPlayed(50_000);
  const sentAt = dac.playedBytes();
  await client.send("disableoutput", 0);
  assert.match((await client.untilStatus(({ state }) => state === "pause")).error, /outputs are disabled/);
  await dac.untilClosed();
  const heardUntil = dac.playedBytes();
  await client.send("enableoutput", 0);
  assert.equal((await client.status()).state, "pause");
  await client.send("play");
  assertGoesOn((await finished()).subarray(heardUntil), long.data, { sentAt, heardUntil });
});

test("a second DAC that fails and returns never disturbs the first", async (t) => {
  const first = virtualDac(t);
  const second = virtualDac(t, { name: "second", beside: first });
  const config = [`music_directory "${music}"`, first.output(), second.output()];
  const { client, logged } = await startMoonlet(t, config, { env: first.env });
  await client.untilStatus((status) => !status.updating_db);
  for (const command of ["add long.flac", "add long.flac", "add short.flac", "play"]) await client.send(command);
  await second.untilPlayed(4000);
  second.unplug();
  await logged(/"second".*not there/);
  assert.equal((await client.status()).error, undefined);
  second.plugIn();
  await client.untilStatus((status) => status.state === "stop");
  await Promise.all([first.untilClosed(), second.untilClosed()]);
  assertSameBytes(first.played(), Buffer.concat([long.data, long.data, short.data]));
  assert.deepEqual([first.count("start"), first.count("xrun")], [1, 0]);
  assertSameBytes(second.played().subarray(-short.data.length), short.data, "the second DAC's last song");
});

test("the null output plays by the clock", async (t) => {
  const { client } = await startMoonlet(t, [`music_directory "${music}"`, nullOutput]);
  await client.untilStatus((status) => !status.updating_db);
  for (const command of ["add short.flac", "add long.flac"]) await client.send(command);
  const startedMs = performance.now();
  await client.send("play");
  const { elapsed } = await client.untilStatus((status) => status.song === "1" && status.elapsed > 0.25);
  assert.ok(0.25 + Number(elapsed) <= (performance.now() - startedMs) / 1000, "it is not ahead of the clock");
});
