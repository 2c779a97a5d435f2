// "Bit-perfect" is said only while it is true.
import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { test } from "node:test";
import { run, startPlayer } from "../player/player.js";
import { fileScope } from "../rig/file-scope.js";
import { noise, writeSong } from "../rig/fixtures.js";
import { playerWithDac } from "../rig/playing.js";
import { nextPort } from "../rig/ports.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { runMoonlet } from "./commands.js";

const music = scratchFolder(fileScope);
writeSong(join(music, "cd.wav"), noise({ frames: 44_100 * 20 }));

const attributes = async ({ client }) => (await client.values("attribute", "outputs")).join("\n");
const untilAttribute = (player, pattern) =>
  until(
    async () => pattern.test(await attributes(player)),
    async () => `${pattern} in ${await attributes(player)}`,
  );
const status = async (t, player, ...flags) => (await runMoonlet(t, ["status", ...flags, player.configFile])).stdout;

async function doctorOnDac(t, player) {
  const { stdout } = await runMoonlet(t, ["doctor", "--json", player.configFile], { env: player.dac.env });
  return JSON.parse(stdout).steps.find(({ step }) => step === "dac");
}

test("a lone DAC that is unplugged, or held by another program, has no signal path and fails the doctor", async (t) => {
  const player = await playerWithDac(t, music, { settings: ['connection_timeout "600"'] });
  await player.client.send("repeat", 1);
  await player.play("cd.wav");
  await untilAttribute(player, /path_bit_perfect=1/);

  player.dac.unplug();
  await untilAttribute(player, /path_held_up=output "dac"/);
  assert.doesNotMatch(await attributes(player), /bit_perfect/);
  assert.match(await status(t, player), /Output "dac" \(alsa\): held up\n +Underruns/);

  player.dac.occupy();
  player.dac.plugIn();
  await untilAttribute(player, /path_held_up=.*busy/);
  assert.equal(JSON.parse(await status(t, player, "--json")).outputs[0].path, undefined);
  const finding = await doctorOnDac(t, player);
  assert.deepEqual([finding.result, /busy/.test(finding.detail)], ["fault", true]);

  player.dac.vacate();
  await untilAttribute(player, /path_bit_perfect=1/);
});

test("an output that loses samples says how, and a lossless one is bit-perfect", async (t) => {
  const folder = scratchFolder(t);
  const httpd = (encoder) => ['type "httpd"', `encoder "${encoder}"`, `port "${nextPort()}"`];
  const recorder = (encoder) => ['type "recorder"', `encoder "${encoder}"`, `path "${folder}/${encoder}"`];
  const outputs = [
    [httpd("lame"), /encode as MP3/],
    [httpd("opus"), /encode as Opus/],
    [httpd("flac")],
    [recorder("vorbis"), /encode as Vorbis/],
    [recorder("twolame"), /encode as MP2/],
    [recorder("wave")],
    [[...recorder("flac"), 'format "48000:16:2"'], /format asks for it/],
    [['type "null"'], /discard the sound/],
    [['type "alsa"', 'device "null"', 'enabled "no"'], /discard the sound/],
    [['type "fifo"', `path "${folder}/fifo"`], /nothing reads it/],
    [['type "pipe"', 'command "while kill -0 $PPID; do sleep 0.2; done"'], /its reader is slow/],
    [['type "pipe"', 'command "cat >/dev/null"']],
  ];
  const blocks = outputs.map(([lines], index) => ["audio_output {", `name "${index}"`, ...lines, "}"].join("\n"));
  const player = await startPlayer(t, music, blocks);
  await run(player.client, "add cd.wav", "repeat 1", "play");
  await untilAttribute(player, /its reader is slow/);
  for (const { name, enabled, path } of JSON.parse(await status(t, player, "--json")).outputs) {
    if (!enabled) continue;
    const [lines, loss] = outputs[name];
    assert.equal(path.bitPerfect, loss === undefined, String(lines));
    assert.match(path.conversions.map(({ change, reason }) => `${change}: ${reason}`).join(), loss ?? /^$/);
  }
  await run(player.client, "enableoutput 8");
  await untilAttribute(player, /discard the sound inside ALSA/);
});

test("a buffer that has run dry is not bit-perfect until the song goes on", async (t) => {
  const song = readFileSync(join(music, "cd.wav"));
  let sendRest;
  const server = createServer((_request, response) => {
    response.writeHead(200, { "Content-Type": "audio/wav" }).write(song.subarray(0, 400_000));
    sendRest = () => response.end(song.subarray(400_000));
  }).listen(0, "127.0.0.1");
  defer(t, () => server.close().closeAllConnections());
  await once(server, "listening");
  const player = await playerWithDac(t, music);
  await player.play(`http://127.0.0.1:${server.address().port}/cd.wav`);
  await untilAttribute(player, /path_bit_perfect=0[^]*path_held_up=.*cd.wav/);
  assert.match(await status(t, player), /Result +not bit-perfect \(the buffer has run dry\)/);
  sendRest();
  await untilAttribute(player, /path_bit_perfect=1/);
});
