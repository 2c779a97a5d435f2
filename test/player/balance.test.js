import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { deriveLevel } from "#src/outputs/mixers/derived-level.js";
import { Balance } from "#src/player/balance.js";

function group(...rooms) {
  const balance = new Balance();
  return {
    rooms,
    set(percent) {
      const volumes = balance.volumesAt(percent, new Map(rooms.map((room) => [room, room])));
      for (const room of rooms) room.volume = volumes.get(room);
      return rooms.map(({ volume }) => volume);
    },
  };
}
const at = (volume, maxVolume = 100) => ({ volume, maxVolume });
const percent = fc.integer({ min: 0, max: 100 });

test("offsets survive any volumes and maxima, and no room passes the volume that was asked for", () => {
  const room = fc.tuple(fc.integer({ min: 1, max: 100 }), percent).map(([one, other]) => at(one, Math.max(one, other)));
  const property = fc.property(fc.array(room, { minLength: 1, maxLength: 4 }), fc.array(percent), (rooms, steps) => {
    const before = rooms.map(({ volume }) => volume);
    const { set } = group(...rooms);
    for (const step of steps) assert.ok(Math.max(...set(step)) <= step);
    assert.deepEqual(set(Math.max(...before)), before);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("a room that is set alone gets a new offset, and the others do not jump", () => {
  const { rooms, set } = group(at(60), at(10), at(30));
  set(30);
  rooms[1].volume = 20;
  assert.deepEqual(set(60), [60, 40, 30]);
  set(0);
  rooms[1].volume = 15;
  assert.deepEqual(set(16), [0, 16, 0]);
});

test("mute, a fade and headroom scale the samples, and leave the mixer's volume alone", () => {
  const parts = { asked: 60, offset: 0.5, fade: 0.5, headroom: 0.25 };
  const { percent, gain, changes } = deriveLevel(parts);
  assert.deepEqual([percent, gain, changes.length], [30, 0.125, 2]);
  const muted = deriveLevel({ ...parts, isMuted: true });
  assert.deepEqual([muted.percent, muted.gain], [30, 0]);
});
