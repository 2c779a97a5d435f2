// Mute and the sleep timer act on the samples, and leave the volume as it is.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { promisify } from "node:util";
import { root } from "../../scripts/project.js";
import { DSD_SILENCE, fromDop } from "../rig/dsd.js";
import { fileScope } from "../rig/file-scope.js";
import { noise, writeSong } from "../rig/fixtures.js";
import { moonletCommand } from "../rig/moonlet.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { dsd, safePlayer, WIDE } from "./safe-player.js";

const music = scratchFolder(fileScope);
const song = writeSong(join(music, "a.flac"), noise({ seconds: 1.5 }));
const pathOf = ({ client }) => client.exchange("outputs");
const lately = (player) => player.loudestDb(Math.max(0, player.dac.playedBytes() - 16_000));
const untilSilent = (player) => until(() => lately(player) === -Infinity, "silence");
const untilAudible = (player) => until(() => lately(player) > -Infinity, "sound");

describe("mute", { concurrency: 3 }, () => {
  for (const mixer_type of ["hardware", "software", "none"]) {
    test(`is silent, outlasts a kill, and ends at the level before (${mixer_type})`, async (t) => {
      const player = await safePlayer(t, WIDE, { mixer_type });
      if (mixer_type !== "none") await player.client.send("setvol", 40);
      await player.play();
      await player.hearMore();
      const levelDb = player.loudestDb();
      const { volume } = await player.client.status();
      await until(async () => Number((await player.client.status()).elapsed) > 0.7);
      await player.client.send("mute", 1);
      await untilSilent(player);
      assert.match(await pathOf(player), /scale to silence.*muted[^]*path_bit_perfect=0/);

      await player.stop("SIGKILL");
      const restartedAt = player.dac.playedBytes();
      await player.restart({ mixer_type });
      await player.play();
      await player.hearMore();
      assert.equal(player.loudestDb(restartedAt), -Infinity);
      const status = await player.client.status();
      assert.deepEqual([status.mute, status.volume], ["1", volume]);

      await player.client.send("mute");
      await untilAudible(player);
      await player.hearMore();
      assert.ok(Math.abs(player.loudestDb() - levelDb) < 0.1 && Math.abs(lately(player) - levelDb) < 0.1);
      assert.doesNotMatch(await pathOf(player), /muted/);
    });
  }

  test("keeps DSD flowing, as its own silence", async (t) => {
    const player = await safePlayer(t, WIDE, { mixer_type: "none" });
    const last = () => fromDop(player.dac.played(), "S32_LE").subarray(-4000);
    await player.play("loud.dsf");
    await player.hearMore();
    await player.client.send("mute", 1);
    await until(() => last().every((byte) => byte === DSD_SILENCE));
    assert.match(await pathOf(player), /muted[^]*DoP[^]*path_bit_perfect=0/);
    await player.client.send("mute", 0);
    await until(() => dsd.data.includes(last()));
    assert.equal(player.dac.formats().length, 1);
  });

  test("during a pause also silences what the DAC holds", async (t) => {
    const player = await safePlayer(t, WIDE, { mixer_type: "none" });
    await player.play();
    await player.hearMore();
    await player.client.send("pause", 1);
    await player.dac.untilStill();
    const pausedAt = player.dac.playedBytes();
    await player.client.send("mute", 1);
    await player.client.send("play");
    await player.hearMore();
    assert.equal(player.loudestDb(pausedAt), -Infinity);
  });

  test("stays as the volume goes down, ends as it goes up, and takes back a knob's unheard turn", async (t) => {
    const player = await safePlayer(t);
    const { client, mixer } = player;
    await client.send("setvol", 40);
    await player.play();
    await player.hearMore();
    const levelDb = player.loudestDb();
    await client.send("mute", 1);
    await client.send("setvol", 30);
    await untilSilent(player);
    await client.send("volume", 10);
    await untilAudible(player);

    await client.send("mute", 1);
    await untilSilent(player);
    mixer.turnTo(WIDE.steps);
    await client.untilStatus(({ volume }) => volume === "100");
    await client.send("mute", 0);
    await untilAudible(player);
    assert.ok(player.loudestDb() <= levelDb + 1.01, "no more than one step of the control");
  });

  test("is toggled by the command of the card's mute key", async (t) => {
    const { client, port } = await playerWithDac(t, music);
    const keys = readFileSync(join(root, "image/rootfs/etc/triggerhappy/triggers.d/media-keys.conf"), "utf8");
    const [program, ...words] = [moonletCommand, /^KEY_MUTE 1 .* moonlet (.*)$/m.exec(keys)[1]];
    for (const expected of ["1", undefined]) {
      await promisify(execFile)(program, words, { env: { ...process.env, MPD_PORT: port } });
      assert.equal((await client.status()).mute, expected);
    }
  });
});

describe("the sleep timer", { concurrency: 3 }, () => {
  for (const [mixer_type, name] of [
    ["hardware", "loud.flac"],
    ["none", "loud.dsf"],
  ]) {
    test(`fades ${name} out, and the next play is at the level before (${mixer_type})`, async (t) => {
      const player = await safePlayer(t, WIDE, { mixer_type });
      const { client } = player;
      await player.play(name);
      await player.hearMore();
      const [levelDb, controlDb] = [player.loudestDb(), player.mixer.db()];
      await client.send("sleeptimer", 3);
      await until(async () => /sleep timer fades[^]*path_bit_perfect=0/.test(await pathOf(player)));
      await client.untilStatus(({ state, sleep_timer }) => state === "pause" && !sleep_timer);
      assert.ok(lately(player) < levelDb - 15);
      assert.ok(player.mixer.gains().every(({ db }) => db >= controlDb));
      await client.send("play");
      await until(() => Math.abs(lately(player) - levelDb) < 0.1);
    });
  }

  test("goes on after a restart, and music that was fading stays paused", async (t) => {
    const player = await safePlayer(t, WIDE, { mixer_type: "software" });
    const restart = () => player.restart({ mixer_type: "software" });
    await player.play();
    await player.client.send("sleeptimer", 600);
    await restart();
    const { sleep_timer: left } = await player.client.status();
    assert.ok(left > 500 && left <= 600);
    await player.client.send("sleeptimer", "song");
    await restart();
    assert.equal((await player.client.status()).sleep_after_song, "1");
    await player.client.send("sleeptimer", 20, 30);
    await restart();
    const { state, volume, sleep_timer } = await player.client.status();
    assert.deepEqual([state, volume, sleep_timer], ["pause", "30", undefined]);
  });

  test("can end with the song, which plays whole, even under repeat", async (t) => {
    const { client, dac, play } = await playerWithDac(t, music);
    await assert.rejects(client.send("sleeptimer", "song"), /No song with an end/);
    await client.send("repeat", 1);
    await play("a.flac", "a.flac");
    await client.send("sleeptimer", "song");
    const status = await client.untilStatus(({ state }) => state === "pause");
    assert.deepEqual([status.song, status.single, status.sleep_after_song], ["1", "0", undefined]);
    assertSameBytes(dac.played(), song.data);
  });
});
