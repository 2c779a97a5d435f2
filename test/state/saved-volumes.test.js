import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate as nextTurn } from "node:timers/promises";
import { SavedVolumes } from "#src/player/state/saved-volumes.js";

/** A hardware mixer has no volume, and takes none, while its DAC is away. */
const mixerAt = (volume) => ({
  kind: "hardware",
  volume,
  async setVolume(percent) {
    if (this.volume === undefined) throw new Error("no such card");
    this.volume = percent;
  },
});

test("a DAC that is switched on after the player gets the saved volume, once", async () => {
  const [volumes, mixer, saved] = [new SavedVolumes(), mixerAt(undefined), { mixer: "hardware", percent: 30 }];
  volumes.restore(mixer, saved);
  await nextTurn();
  assert.deepEqual(volumes.of(mixer), saved);
  for (const [found, expected] of [
    [100, 30],
    [55, 55],
  ]) {
    mixer.volume = found;
    volumes.noteMixerChange();
    await nextTurn();
    assert.equal(volumes.of(mixer).percent, expected);
  }
  mixer.volume = undefined;
  assert.equal(volumes.of(mixer).percent, 55);
});

test("a software volume is not given to a hardware mixer", () => {
  const mixer = mixerAt(20);
  new SavedVolumes().restore(mixer, { mixer: "software", percent: 100 });
  assert.equal(mixer.volume, 20);
});
