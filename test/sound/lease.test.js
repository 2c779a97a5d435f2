import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { fileScope } from "../rig/file-scope.js";
import { noise, writeSong } from "../rig/fixtures.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { runMoonlet } from "../setup/commands.js";

const music = scratchFolder(fileScope);
const song = writeSong(join(music, "song.flac"), noise({ seconds: 2.5 }));
const other = writeSong(join(music, "other.flac"), noise({ seconds: 0.3, seed: 2 }));

async function playing(t, uri = "song.flac") {
  const player = await playerWithDac(t, music);
  await player.play(uri);
  await player.dac.untilPlayed(20_000);
  return player;
}

async function lent(t) {
  const player = await playing(t);
  const holder = await player.connect();
  await holder.send("lease", "a guest");
  assert.equal(player.dac.events().at(-1).what, "close");
  return { ...player, holder, before: player.dac.playedBytes() };
}

/** `rest` is the end of the song, from no later than what had been played and at most a moment earlier. */
function assertGoesOn(rest, before, { data } = song) {
  assertSameBytes(rest, data.subarray(-rest.length));
  const from = data.length - rest.length;
  assert.ok(from <= before && from > before - 20_000, `from byte ${from}, after ${before}`);
}

test("a lease closes the DAC, and the song goes on from its place when the holder hangs up", async (t) => {
  const { client, holder, before, finished } = await lent(t);
  const { state, lent_to } = await client.status();
  assert.deepEqual([state, lent_to], ["pause", "a guest"]);
  holder.socket.destroy();
  assertGoesOn((await finished()).subarray(before), before);
});

test("play takes the DAC back, and tells the holder by hanging up", async (t) => {
  const { client, holder, before, finished } = await lent(t);
  await client.send("play");
  await until(() => holder.socket.destroyed);
  assertGoesOn((await finished()).subarray(before), before);
});

for (const [command, state] of [
  ["pause 1", "pause"],
  ["stop", "stop"],
]) {
  test(`after ${command} during a lease, its end starts no sound`, async (t) => {
    const { client, holder, dac, before } = await lent(t);
    await client.send(command);
    holder.socket.destroy();
    assert.equal((await client.untilStatus((status) => !status.lent_to)).state, state);
    assert.equal(dac.playedBytes(), before);
  });
}

test("verify borrows the DAC from a player that is playing", async (t) => {
  // The song must outlast the start of another process, which is slow under the sanitizers.
  const long = writeSong(join(music, "long.flac"), noise({ seconds: 10, seed: 3 }));
  const { dac, port, finished } = await playing(t, "long.flac");
  const config = [`music_directory "${music}"`, `port "${port}"`, dac.output()];
  assert.equal((await runMoonlet(t, ["verify", "other.flac"], { config, env: dac.env })).status, 0);
  const played = await finished();
  const before = played.indexOf(other.data);
  assert.ok(before > 0);
  assertGoesOn(played.subarray(before + other.data.length), before, long);
});
