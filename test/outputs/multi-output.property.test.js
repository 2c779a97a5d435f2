import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { configureLog } from "#src/base/log.js";
import { MultiOutput } from "#src/outputs/multi-output.js";
import { fakeOutput, numberedFrames, numbersIn, TICK_MS, withFakeClock } from "../rig/fake-sink.js";

configureLog("error");

/** Times are sums of floating-point numbers. This is far less than a frame. */
const ROUNDING_SECONDS = 1e-6;
const RATE = 1000;

const range = (first, end) => Array.from({ length: end - first }, (_, index) => first + index);
const assertNear = (actual, expected, within = ROUNDING_SECONDS) =>
  assert.ok(Math.abs(actual - expected) <= within, `${actual} is not within ${within} of ${expected}`);
const assertRising = (numbers) => assert.ok(numbers.every((number, at) => at === 0 || number > numbers[at - 1]));

const delays = { openMs: fc.constantFrom(0, 5, 150), commandMs: fc.constantFrom(0, 3) };
const dac = fc.record(delays);
const stream = fc.record({ ...delays, hasClock: fc.constant(false) });
const someDevices = fc.array(fc.oneof(dac, stream), { minLength: 1, maxLength: 3 });
const chunkOf = (rate) => fc.record({ count: fc.integer({ min: 1, max: 700 }), rate });
const chunksOf = (rate) => fc.array(chunkOf(rate), { minLength: 1, maxLength: 20, size: "max" });
const someChunks = chunksOf(fc.constant(RATE));
const someMs = fc.integer({ min: 0, max: 4000 });
const steadyChunks = (seconds) => Array.from({ length: seconds * 4 }, () => ({ count: RATE / 4, rate: RATE }));

/** Drives a `MultiOutput` as the player does, with numbered frames, and checks its clock at every change. */
class Player {
  /** The number of the next frame to write. */
  next = 0;
  changes = 0;
  faults = [];
  /** How far the clock may step back. */
  slackSeconds = ROUNDING_SECONDS;
  #lastHeard = 0;
  #abort = new AbortController();
  #writing = Promise.resolve();

  constructor(clock, devices) {
    const made = devices.map((options, index) => fakeOutput(clock, { name: `out${index}`, ...options }));
    this.clock = clock;
    this.outputs = made.map(({ output }) => output);
    this.devices = made.map(({ device }) => device);
    this.multiOutput = new MultiOutput(() => {
      this.changes++;
      this.checkClock();
    });
    this.multiOutput.setOutputs(this.outputs);
  }

  /** Faults are noted, not thrown, since it would take an exception for an output's failure. */
  checkClock() {
    const { heardSeconds: heard, writtenSeconds: written } = this.multiOutput;
    if (heard < this.#lastHeard - this.slackSeconds) this.faults.push(`went back from ${this.#lastHeard} to ${heard}`);
    if (heard > written) this.faults.push(`heard ${heard} of ${written}`);
    this.#lastHeard = heard;
  }

  /** An output may trail the leader by a tick. When the leader closes, the clock becomes that output's. */
  expectNewLeader() {
    if (this.devices.length > 1) this.slackSeconds += TICK_MS / 1000;
  }

  played(index = 0) {
    return numbersIn(this.devices[index].played);
  }

  write(chunks) {
    this.#abort = new AbortController();
    const { signal } = this.#abort;
    const writeAll = async () => {
      for (const { count, rate } of chunks) {
        const frames = numberedFrames(this.next, count);
        this.next += count;
        await this.multiOutput.write(
          { format: { rate, sample: "32", channels: 1 }, frames, tags: "", gain: 1 },
          signal,
        );
      }
      await this.multiOutput.end(signal);
    };
    this.#writing = writeAll().catch((error) => assert.equal(error.name, "AbortError"));
  }

  cancel() {
    this.#abort.abort();
    return this.clock.finish(this.#writing, "the cancelled write");
  }

  async playOut() {
    await this.clock.finish(this.#writing, "the last write");
    await this.clock.until(() => {
      this.checkClock();
      return this.multiOutput.hasHeard(this.multiOutput.writtenSeconds - ROUNDING_SECONDS) && this.#isDrained();
    }, "the end of the sound");
  }

  #isDrained() {
    return this.devices.every(({ sink }) => !sink || sink.fault || sink.backlogSeconds === 0);
  }
}

/** Tests `check(player, ...values)`. Every case also checks the clock, and that a stop leaves no device open. */
function property(name, devices, arbitraries, check) {
  const run = (options, ...values) =>
    withFakeClock(async (clock) => {
      const player = new Player(clock, options);
      await check(player, ...values);
      await player.cancel();
      await clock.finish(player.multiOutput.stop(true), "the stop");
      await clock.until(() => player.devices.every(({ sink }) => !sink), "the devices to close", 1000);
      assert.deepEqual(player.faults, []);
    });
  test(name, () => fc.assert(fc.asyncProperty(devices, ...arbitraries, run), { seed: 20_262, numRuns: 25 }));
}

function assertAllPlayed(player, expected = range(0, player.next)) {
  for (const index of player.devices.keys()) assert.deepEqual(player.played(index), expected);
}

property("every output plays every frame once and in order", someDevices, [someChunks], async (player, chunks) => {
  player.write(chunks);
  await player.playOut();
  assertAllPlayed(player);
  assertNear(player.multiOutput.heardSeconds, player.next / RATE);
  assertNear(player.multiOutput.playedSeconds, player.next / RATE);
  for (const device of player.devices) assert.equal(device.openings, 1);
});

property("the clock is what the DAC has played", fc.tuple(stream, dac), [someMs], async (player, ms) => {
  player.write(steadyChunks(6));
  await player.clock.advance(ms);
  assertNear(player.multiOutput.heardSeconds, player.played(1).length / RATE);
  assertNear(player.multiOutput.playedSeconds, player.multiOutput.heardSeconds);
  assertNear(player.played(0).length, player.played(1).length, 2 * TICK_MS);
});

property(
  "a change of format loses no frame, and each is played in its own format",
  someDevices,
  [chunksOf(fc.constantFrom(RATE, RATE, 2 * RATE, RATE / 2))],
  async (player, chunks) => {
    player.expectNewLeader();
    player.write(chunks);
    await player.playOut();
    assertAllPlayed(player);
    const rates = chunks.flatMap(({ count, rate }) => Array(count).fill(rate));
    const changes = chunks.filter(({ rate }, at) => rate !== chunks[at - 1]?.rate);
    for (const { pieces, openings } of player.devices) {
      assert.deepEqual(
        pieces.flatMap(({ format, frames }) => Array(frames.length / 4).fill(format.rate)),
        rates,
      );
      assert.equal(openings, changes.length);
    }
  },
);

property(
  "a pause stops sound and clock, and loses nothing",
  someDevices,
  [someChunks, fc.array(fc.tuple(someMs, someMs), { minLength: 1, maxLength: 3 })],
  async (player, chunks, pauses) => {
    const place = () => [
      Math.round(player.multiOutput.heardSeconds / ROUNDING_SECONDS),
      ...player.devices.map(({ played }) => played.length),
    ];
    player.write(chunks);
    for (const [playMs, pauseMs] of pauses) {
      await player.clock.advance(playMs);
      player.multiOutput.setPaused(true);
      const before = place();
      await player.clock.advance(pauseMs);
      assert.deepEqual(place(), before);
      player.multiOutput.setPaused(false);
    }
    await player.playOut();
    assertAllPlayed(player);
  },
);

property(
  "after a seek nothing of the old sound is played, and all of the new",
  someDevices,
  [chunksOf(fc.constantFrom(RATE, RATE, 2 * RATE)), someMs, someChunks],
  async (player, first, ms, second) => {
    player.expectNewLeader();
    player.write(first);
    await player.clock.advance(ms);
    await player.cancel();
    const heardCounts = player.devices.map((_, index) => player.played(index).length);
    await player.clock.finish(player.multiOutput.dropFrom());
    assert.equal(player.multiOutput.bufferedSeconds, 0);
    player.next = 100_000;
    player.write(second);
    await player.playOut();
    for (const [index, count] of heardCounts.entries()) {
      assert.deepEqual(player.played(index), [...range(0, count), ...range(100_000, player.next)]);
    }
  },
);

property(
  "what follows a cut joins it without a gap",
  someDevices,
  [someMs, fc.integer({ min: 100, max: 1500 }), someChunks],
  async (player, ms, framesAhead, chunks) => {
    player.write(steadyChunks(8));
    await player.clock.advance(200 + ms);
    await player.cancel();
    const cutFrame = Math.round(player.multiOutput.heardSeconds * RATE) + framesAhead;
    await player.clock.finish(player.multiOutput.dropFrom(cutFrame / RATE));
    assert.equal(player.multiOutput.writtenSeconds, cutFrame / RATE);
    player.next = 100_000;
    player.write(chunks);
    await player.playOut();
    assertAllPlayed(player, [...range(0, cutFrame), ...range(100_000, player.next)]);
  },
);

property(
  "it calls back when a time that was asked for has been heard",
  someDevices,
  [fc.integer({ min: 300, max: 2400 })],
  async (player, frame) => {
    const seconds = (frame + 0.5) / RATE;
    player.write(steadyChunks(2.5));
    await player.clock.advance(200);
    player.multiOutput.wakeAt(seconds);
    const { changes } = player;
    await player.clock.until(() => player.changes > changes);
    assert.ok(player.multiOutput.hasHeard(seconds));
    assertNear(player.multiOutput.heardSeconds, seconds, TICK_MS / 1000);
  },
);

property(
  "a lone DAC that is away holds the stream up, and goes on with the next frame",
  fc.tuple(dac),
  [someMs, someMs],
  async (player, playMs, awayMs) => {
    const [device] = player.devices;
    if (playMs % 4 === 0) device.unplug();
    player.write(steadyChunks(6));
    await player.clock.advance(playMs);
    device.unplug();
    const { heardSeconds: heard } = player.multiOutput;
    await player.clock.advance(200 + awayMs);
    assert.equal(player.multiOutput.fault, 'output "out0": it is unplugged');
    assertNear(player.multiOutput.heardSeconds, heard);
    assert.equal(player.multiOutput.isStranded, false);
    device.plugIn();
    await player.playOut();
    assert.equal(player.multiOutput.fault, undefined);
    assertAllPlayed(player);
  },
);

property(
  "when the last output breaks, the clock says where to write again from",
  fc.tuple(fc.oneof(dac, stream)),
  [someMs, someMs],
  async (player, playMs, awayMs) => {
    player.write(steadyChunks(6));
    await player.clock.advance(200 + playMs);
    player.devices[0].unplug({ breaks: true });
    assert.equal(player.multiOutput.isStranded, true);
    await player.cancel();
    await player.clock.finish(player.multiOutput.dropFrom());
    assert.equal(player.multiOutput.isStranded, false);
    player.next = Math.round(player.multiOutput.heardSeconds * RATE);
    player.write(steadyChunks(1));
    await player.clock.advance(awayMs);
    player.devices[0].plugIn();
    await player.playOut();
    assertAllPlayed(player);
  },
);

const waysToLeave = {
  fails: (player, isAway) => (isAway ? player.devices[1].unplug() : player.devices[1].plugIn()),
  "is disabled": (player, isAway) => {
    player.outputs[1].enabled = !isAway;
    player.multiOutput.setOutputs(player.outputs);
  },
};

for (const [how, setAway] of Object.entries(waysToLeave)) {
  property(
    `an output that ${how} leaves the DAC playing, and joins again in step`,
    fc.tuple(dac, fc.oneof(dac, stream)),
    [someMs, someMs],
    async (player, playMs, awayMs) => {
      player.write(steadyChunks(16));
      await player.clock.advance(200 + playMs);
      setAway(player, true);
      const countBefore = player.played(1).length;
      await player.clock.advance(awayMs);
      assert.equal(player.multiOutput.fault, undefined);
      setAway(player, false);
      await player.clock.until(() => {
        player.multiOutput.wakeAt(Infinity);
        return player.devices[1].played.length / 4 > countBefore;
      }, "the output to join");
      const joinedAt = player.played(1)[countBefore];
      assertNear(joinedAt, player.played(0).length, 3 * TICK_MS);
      await player.playOut();
      assert.deepEqual(player.played(0), range(0, player.next));
      assert.deepEqual(player.played(1), [...range(0, countBefore), ...range(joinedAt, player.next)]);
    },
  );
}

property("a stream takes over from a DAC that fails", fc.tuple(dac, stream), [someMs], async (player, ms) => {
  player.write(steadyChunks(6));
  await player.clock.advance(200 + ms);
  player.expectNewLeader();
  player.devices[0].unplug();
  await player.playOut();
  assert.equal(player.multiOutput.fault, undefined);
  assert.deepEqual(player.played(1), range(0, player.next));
});

property("an output that has no room does not starve the DAC", fc.tuple(dac, dac), [someMs], async (player, ms) => {
  player.write(steadyChunks(10));
  await player.clock.advance(200 + ms);
  player.devices[1].sink.setPaused(true);
  const { heardSeconds: heard } = player.multiOutput;
  await player.clock.advance(5000);
  assertNear(player.multiOutput.heardSeconds, heard + 5);
  player.devices[1].sink.setPaused(false);
  await player.playOut();
  assert.deepEqual(player.played(0), range(0, player.next));
  assertRising(player.played(1));
});

property(
  "a stop closes every output but one that is always on",
  fc.tuple(
    dac,
    stream.map((options) => ({ ...options, lines: 'always_on "yes"' })),
  ),
  [someMs],
  async (player, ms) => {
    player.write(steadyChunks(6));
    await player.clock.advance(200 + ms);
    await player.cancel();
    await player.clock.finish(player.multiOutput.stop(false));
    const [closed, kept] = player.devices.map(({ sink }) => sink);
    assert.equal(closed, undefined);
    assert.deepEqual([kept.isPaused, kept.backlogSeconds, player.multiOutput.bufferedSeconds], [true, 0, 0]);
  },
);
