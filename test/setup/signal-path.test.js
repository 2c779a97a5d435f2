import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { soundCards } from "#src/checks/devices/cards.js";
import { virtualDac } from "../rig/dac.js";
import { fileScope } from "../rig/file-scope.js";
import { inContainer, noise, writeSong } from "../rig/fixtures.js";
import { virtualMixer } from "../rig/mixer.js";
import { startMoonlet } from "../rig/moonlet.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { scratchFolder } from "../rig/scope.js";
import { runMoonlet } from "./commands.js";

const music = scratchFolder(fileScope);
const cd = writeSong(join(music, "cd.flac"), noise({ frames: 30_000 }));
const studio = writeSong(join(music, "studio.flac"), noise({ bits: 24, rate: 96_000, frames: 30_000 }));
writeSong(join(music, "long.wav"), noise({ frames: 44_100 * 20 }), { tags: { Artist: "Eno", Title: "Ascent" } });

const md5Of = (bytes) => createHash("md5").update(bytes).digest("hex");

function verify(t, args, formats, ...output) {
  const dac = virtualDac(t, { formats, speed: 4 });
  const config = [`music_directory "${music}"`, dac.output(...output)];
  return runMoonlet(t, ["verify", ...args], { config, env: dac.env }).then((result) => ({ ...result, dac }));
}

test("devices prints blocks that work as they are", async (t) => {
  const first = virtualDac(t, { formats: "S24_3LE DSD_U32_BE", speed: 4 });
  virtualDac(t, { name: "second", beside: first }).occupy();
  virtualMixer(t, first, { device: "dac", name: "Speaker", steps: 8, level: 4 });
  const { status, stdout } = await runMoonlet(t, ["devices"], { env: first.env });
  assert.match(stdout, /^# dac: the volume control is "Speaker"$/m);
  assert.equal(status, 0);
  assert.match(stdout, /^# dac: S24_3LE, DSD_U32_BE at 32 kHz to 768 kHz$/m);
  assert.match(stdout, /^# second: .*busy/m);
  const { client } = await startMoonlet(t, [stdout], { env: first.env });
  assert.deepEqual(await client.values("outputname", "outputs"), ["dac", "second"]);
  await client.untilStatus((status) => status.volume === "50");
});

test("ALSA's stock devices are not taken for DACs", async (t) => {
  const { stdout } = await runMoonlet(t, ["devices", "--json"]);
  const devices = JSON.parse(stdout).devices.map(({ device }) => device);
  assert.deepEqual(
    devices,
    soundCards().map(({ device }) => device),
  );
});

test("cards go by id, and one that only records is left out", (t) => {
  const folder = scratchFolder(t);
  const cards = [
    " 0 [Mic            ]: USB-Audio - Microphone",
    " 1 [vc4hdmi        ]: vc4-hdmi - vc4-hdmi",
    " 2 [D10s           ]: USB-Audio - Topping D10s",
  ];
  writeFileSync(join(folder, "cards"), `${cards.join("\n   a longer name\n")}\n`);
  mkdirSync(join(folder, "snd"));
  for (const node of ["pcmC0D0c", "pcmC1D0p", "pcmC2D1p"]) writeFileSync(join(folder, "snd", node), "");
  assert.deepEqual(
    soundCards(folder, join(folder, "snd")).map(({ name, device, builtIn }) => [name, device, builtIn]),
    [
      ["vc4-hdmi", "hdmi:CARD=vc4hdmi", true],
      ["Topping D10s", "hw:CARD=D10s,DEV=1", false],
    ],
  );
});

test("status follows the running chain", async (t) => {
  const player = await playerWithDac(t, music, { dac: { formats: "S32_LE" }, output: ['mixer_type "software"'] });
  const status = async (...flags) => (await runMoonlet(t, ["status", ...flags, player.configFile])).stdout;
  assert.match(await status(), /^Stopped\n[^]*Output "dac" \(alsa\): idle/);

  await player.client.send("repeat", 1);
  await player.play("long.wav");
  await player.dac.untilPlayed(1);
  const text = await status();
  assert.match(text, /^Playing: Eno - Ascent$/m);
  assert.match(
    text,
    /Source +16-bit, 44.1 kHz, stereo.*\n +Decoder +wave\n +Device +S32_LE, 44.1 kHz.*\n +Result +bit-perfect\n +Buffered +[\d.]+ s\n +Underruns +\d+/,
  );

  await player.client.send("setvol", 50);
  assert.match(
    await status(),
    /Conversion +scale to -18.5 dB, because the software volume is below 100\n.*\n +Result +not bit-perfect/,
  );
  const { path } = JSON.parse(await status("--json")).outputs[0];
  assert.deepEqual([path.bitPerfect, path.conversions[0].reason], [false, "the software volume is below 100"]);
});

test("status says when no player runs", async (t) => {
  const { status, stderr } = await runMoonlet(t, ["status"], { env: { MPD_PORT: "9" } });
  assert.match(stderr, /no player answers at 127.0.0.1:9 \(connection refused\)/);
  assert.equal(status, 1);
});

for (const [song, sound, format] of [
  ["cd.flac", cd, "S16_LE"],
  ["cd.flac", cd, "S24_3LE"],
  ["studio.flac", studio, "S32_LE"],
]) {
  test(`verify proves ${sound.bits} bits in ${format}`, async (t) => {
    const { status, stdout, dac } = await verify(t, ["--json", song], format);
    const { fileMd5, playedMd5, bitPerfect } = JSON.parse(stdout);
    assert.deepEqual([fileMd5, playedMd5, bitPerfect, status], [md5Of(sound.data), md5Of(sound.data), true, 0]);
    assertSameBytes(dac.played(), inContainer(sound, format));
  });
}

test("with no player running, verify is no louder than the player last was", async (t) => {
  const dac = virtualDac(t, { speed: 4 });
  const knob = virtualMixer(t, dac, { stepDb: 0.5 });
  const config = [`music_directory "${music}"`, dac.output('mixer_device "knob"')];
  const player = await startMoonlet(t, config, { env: dac.env });
  await player.client.send("setvol", 20);
  const quiet = knob.level();
  await player.stop();
  knob.turnTo(100);
  const { status } = await runMoonlet(t, ["verify", "cd.flac"], { config, env: dac.env, home: player.home });
  assert.deepEqual([status, knob.level(), quiet < 100], [0, quiet, true]);
});

test("verify fails a DAC that is too narrow, and says why", async (t) => {
  const { status, stdout } = await verify(t, ["studio.flac"], "S16_LE");
  assert.match(stdout, /Conversion .*because the device does not take 96000:24:2[^]*Result +not bit-perfect/);
  assert.equal(status, 1);
});

test("verify judges by the samples, not by the path", async (t) => {
  const file = join(scratchFolder(t), "wrong sum.flac");
  writeFileSync(file, readFileSync(join(music, "cd.flac")).fill(7, 26, 42));
  const { status, stdout } = await verify(t, [file], "S16_LE");
  assert.match(stdout, new RegExp(`Played MD5 +${md5Of(cd.data)}\n +Result +not bit-perfect, though nothing converts`));
  assert.equal(status, 1);
});

test("verify names what keeps it from playing", async (t) => {
  const cases = [
    [["long.wav"], [], /only a FLAC file/, 1],
    [["absent.flac"], [], /absent.flac.*No such file/, 1],
    [["cd.flac"], ['device "gone"'], /"gone": it is not there/, 1],
    [["--fast", "cd.flac"], [], /unknown option --fast\nUsage: moonlet verify/, 2],
  ];
  for (const [args, output, cause, expected] of cases) {
    const { status, stderr } = await verify(t, args, "S16_LE", ...output);
    assert.match(stderr, cause);
    assert.equal(status, expected);
  }
});
