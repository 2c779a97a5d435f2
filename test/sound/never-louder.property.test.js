import assert from "node:assert/strict";
import { test } from "node:test";
import { seededRandom } from "../library/collection.js";
import { safePlayer, softwareDb, WIDE } from "./safe-player.js";

const STEPS = 14;
/** DSD's noise, once filtered, overshoots full scale a little. */
const TOLERANCE_DB = 0.5;

for (const seed of [1, 2, 3]) {
  test(`nothing is heard above the level last asked for (seed ${seed})`, async (t) => {
    const { pick } = seededRandom(seed);
    let settings = { mixer_type: pick(["hardware", "software"]) };
    const player = await safePlayer(t, { ...WIDE, muted: false, writeMs: 10 }, settings);
    const { dac, mixer } = player;
    let asked;

    async function setVolume() {
      const percent = pick([5, 20, 45, 70]);
      if (settings.mixer_type === "none") return;
      await player.client.send("stop");
      await dac.untilStill();
      await player.client.send("setvol", percent);
      asked = { db: settings.mixer_type === "software" ? softwareDb(percent) : mixer.db(), since: dac.playedBytes() };
      await player.play(pick(["loud.flac", "loud.dsf"]));
    }
    async function powerCycle() {
      mixer.powerOff();
      await player.client.untilStatus((status) => status.error);
      mixer.powerOn();
    }
    async function restartCold() {
      await player.stop();
      mixer.powerOff();
      await player.restart(settings);
      mixer.powerOn();
    }
    async function changeSettings() {
      settings = { mixer_type: pick(["hardware", "software", "none"]), name: pick(["dac", "another"]) };
      await player.restart(settings);
    }
    const changeSong = () => player.play(pick(["loud.flac", "loud.dsf"]));

    const done = [];
    for (
      let step = setVolume;
      done.length < STEPS;
      step = pick([setVolume, powerCycle, restartCold, changeSettings, changeSettings, changeSong])
    ) {
      await step();
      done.push(`${step.name} ${JSON.stringify(settings)}`);
      await player.client.send("play");
      await (settings.mixer_type === "none" ? player.untilRefused() : player.hearMore());
      const heard = player.loudestDb(asked.since);
      assert.ok(heard <= asked.db + TOLERANCE_DB, `${heard} dB, above ${asked.db} dB, after\n${done.join("\n")}`);
    }
  });
}
