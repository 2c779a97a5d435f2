import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { Partition } from "#src/player/partition.js";
import { Playback } from "#src/player/playback/playback.js";
import { fakeOutput, numbersIn, TICK_MS, withFakeClock } from "../rig/fake-sink.js";
import { anyFile, FakeShare, playbackSettings } from "./fake-songs.js";

/** Playback looks at queue edits a moment after them, and the fake sink plays a tick at a time. */
const EDIT_LAG_SECONDS = 0.05;

const check = (numRuns, ...parts) => {
  const run = parts.pop();
  const property = fc.asyncProperty(...parts, (...values) => withFakeClock((clock) => run(clock, ...values)));
  return fc.assert(property, { seed: 13, numRuns });
};

function newPlayer(clock, files, { shareMs, ...deviceOptions } = {}) {
  const share = new FakeShare(clock, shareMs);
  const { output, device } = fakeOutput(clock, deviceOptions);
  const events = [];
  const playbackFor = (trackSource, notify) =>
    new Playback({ settings: playbackSettings, musicFiles: share, trackSource, notify });
  const partition = new Partition("test", 100, playbackFor, (subsystem) => events.push(subsystem));
  const { playback, transport, queue } = partition;
  playback.setOutputs([output]);
  partition.add(files.flatMap((file) => share.add(file)));
  return { clock, share, output, device, events, partition, playback, transport, queue };
}

/** Follows what playback is told to play, and holds each frame of the device, and each report, against that. */
class Listener {
  /** The track that should be sounding and its next frame; undefined while stopped. */
  place;
  heardSeconds = 0;
  #unchecked = [];
  #lastReport = "stop,,";

  constructor(player) {
    this.player = player;
    const { playback, transport } = player;
    const [play, stop, advance] = [playback.play, playback.stop, transport.advance];
    playback.play = (track, options) => {
      this.#moveTo(track, options?.atSeconds);
      return play.call(playback, track, options);
    };
    playback.stop = () => {
      this.#moveTo(undefined);
      stop.call(playback);
    };
    transport.advance = (failed) => {
      this.#hear();
      assert.equal(this.secondsLeft, 0, "the queue moves on only once the song has been heard to its end");
      assert.equal(failed, this.place.sound.fails);
      const next = advance.call(transport, failed);
      this.#moveTo(next?.track);
      return next;
    };
  }

  get secondsLeft() {
    const { sound, frame } = this.place ?? {};
    return sound ? Math.max(0, sound.frames - frame) / sound.rate : Infinity;
  }

  async listen(ms) {
    const { clock, playback, device } = this.player;
    await clock.settle();
    this.#checkReports();
    for (let passedMs = 0; passedMs < ms; passedMs += TICK_MS) {
      const wasPlaying = playback.state === "play";
      const piecesBefore = this.#pieceCount;
      await clock.advance(Math.min(TICK_MS, ms - passedMs));
      this.#checkReports();
      if (!wasPlaying) assert.equal(device.pieces.length, piecesBefore, "silent unless playing");
    }
  }

  #pieceCount = 0;

  #moveTo(track, seconds = 0) {
    const sound = track?.song.sound;
    this.place = track && { id: track.id, sound, frame: Math.round(seconds * sound.rate) };
  }

  /** Takes the frames that belong to the current track. Any beyond its end are left for the next. */
  #hear() {
    const { pieces } = this.player.device;
    for (const { frames } of pieces.slice(this.#pieceCount)) this.#unchecked.push(...numbersIn(frames));
    this.#pieceCount = pieces.length;
    if (!this.place) return;
    const { sound, frame } = this.place;
    const numbers = this.#unchecked.splice(0, sound.frames - frame);
    const wrong = numbers.findIndex((number, index) => number !== sound.first + frame + index);
    assert.equal(wrong, -1, `heard ${numbers[wrong]} in place of ${sound.first + frame + wrong}`);
    this.place.frame += numbers.length;
    this.heardSeconds += numbers.length / sound.rate;
  }

  #checkReports() {
    const { playback, transport, events } = this.player;
    this.#hear();
    assert.deepEqual(this.#unchecked, [], "nothing is heard beyond the reported song");
    assert.equal(transport.playingId, this.place?.id);
    assert.ok(
      Math.abs(playback.playedSeconds - this.heardSeconds) < 1e-3,
      `played ${playback.playedSeconds} s of ${this.heardSeconds}`,
    );
    if (this.place) {
      const reportedFrame = playback.progress().elapsedSeconds * this.place.sound.rate;
      assert.ok(Math.abs(reportedFrame - this.place.frame) < 1, `at ${this.place.frame}, reports ${reportedFrame}`);
    } else assert.equal(playback.progress(), undefined);
    const report = [playback.state, transport.playingId, playback.error].join();
    // As in MPD, an error that is only cleared is no event.
    const isCleared = this.#lastReport.startsWith(report) && playback.error === undefined;
    if (report !== this.#lastReport && !isCleared) assert.ok(events.includes("player"), `no event for ${report}`);
    this.#lastReport = report;
    events.length = 0;
  }
}

const index = fc.nat(20);
const step = (name, ...parts) => fc.tuple(fc.constant(name), ...parts);
const commands = [
  step("playSong", index),
  step("play"),
  step("pause", fc.boolean()),
  step("seek", index, fc.nat(99)),
  step("seekCurrent", fc.nat(99)),
  step("next"),
  step("previous"),
  step("stop"),
];
const edits = [
  step("add", anyFile, index),
  step("remove", index),
  step("swap", index, index),
  step("mode", fc.constant("repeat"), fc.boolean()),
  step("mode", fc.constantFrom("single", "consume"), fc.constantFrom("0", "1", "oneshot")),
];
const faults = [step("unplug", fc.boolean()), step("shareAway"), step("disable"), step("mend"), step("mend")];

function perform(player, [name, first, second]) {
  const { partition, transport, playback, queue, share, device, output } = player;
  const position = (number) => number % queue.length;
  const seek = (id, percent) => transport.seek(id, Math.floor((queue.song(id).durationMs * percent) / 100) / 1000);
  const isStopped = playback.state === "stop";
  if (name === "add") partition.add(share.add(first), { from: "start", offset: second % (queue.length + 1) });
  else if (name === "mode") transport.setMode(first, second);
  else if (name === "unplug") device.unplug({ breaks: first });
  else if (name === "shareAway") share.isAway = true;
  else if (name === "disable") playback.setOutputs([]);
  else if (name === "mend") {
    share.isAway = false;
    device.plugIn();
    playback.setOutputs([output]);
  } else if (queue.length === 0) return;
  else if (name === "playSong") void transport.playSong(queue.idAt(position(first)));
  else if (name === "seek") void seek(queue.idAt(position(first)), second);
  else if (name === "remove") partition.remove({ start: position(first), end: position(first) + 1 });
  else if (name === "swap") partition.swap(position(first), position(second));
  else if (name === "pause") transport.setPaused(first);
  else if (name === "seekCurrent") void (isStopped || seek(transport.playingId, first));
  else if (name === "play" || !isStopped) void transport[name]();
}

const files = fc.array(anyFile, { minLength: 1, maxLength: 4 });
const delays = fc.record({
  shareMs: fc.constantFrom(0, 15, 300),
  openMs: fc.constantFrom(0, 30, 300),
  commandMs: fc.constantFrom(0, 5),
});
/** Steps, each with the time that passes after it. Undefined puts the next in the same turn, as a command list does. */
const scriptOf = (steps) =>
  fc.array(fc.tuple(fc.oneof(...steps), fc.constantFrom(undefined, 0, 3, 20, 100, 400, 1200)), {
    maxLength: 16,
    size: "max",
  });

async function followScript(clock, songs, timing, script) {
  const player = newPlayer(clock, songs, timing);
  const { playback, transport, share, device } = player;
  const listener = new Listener(player);
  const attempt = (each) => {
    const isEdit = ["add", "remove", "swap", "mode"].includes(each[0]);
    if (!isEdit || listener.secondsLeft > EDIT_LAG_SECONDS) perform(player, each);
  };
  for (const [each, waitMs] of [[["play"], 100], ...script]) {
    attempt(each);
    if (waitMs !== undefined) await listener.listen(waitMs);
  }

  // Whatever went before, the current song then plays to its end, and a stop lets go of everything.
  perform(player, ["mend"]);
  await listener.listen(0);
  playback.resume();
  for (const { place } = listener, endMs = clock.nowMs + 30_000; place && listener.place === place;) {
    assert.ok(clock.nowMs < endMs, `stuck in state ${playback.state}: ${playback.error}`);
    await listener.listen(TICK_MS);
  }
  transport.stop();
  await listener.listen(700);
  assert.deepEqual([device.sink, share.openFiles], [undefined, 0]);
}

const RUNS = Number(process.env.RUNS ?? 60);
test("under any commands, the reported song is heard, frame by frame, from the reported time", () =>
  check(RUNS, files, delays, scriptOf(commands), followScript));

test("the same holds while the queue and its modes are edited", () =>
  check(RUNS, files, delays, scriptOf([...commands, ...edits, ...edits]), followScript));

test("the same holds while the DAC, the share or the output goes and comes back", () =>
  check(RUNS, files, delays, scriptOf([...commands, ...edits, ...faults, ...faults]), followScript));

const wholeFile = (tenths) => ({ kind: "whole", rate: 8000, tenths });
const numbersOf = ({ sound }) => Array.from({ length: sound.frames }, (_, frame) => sound.first + frame);

test("a song that is removed just before its turn sounds for a moment at most, and the next is whole", () =>
  check(20, fc.integer({ min: 900, max: 999 }), async (clock, editMs) => {
    const { partition, transport, playback, queue, device } = newPlayer(clock, [10, 10, 10].map(wholeFile));
    const [first, removed, last] = queue.songs().map(numbersOf);
    void transport.play();
    await clock.advance(editMs);
    partition.remove({ start: 1, end: 2 });
    await clock.until(() => playback.state === "stop");
    const heard = numbersIn(device.played);
    const strayFrames = heard.length - first.length - last.length;
    assert.ok(strayFrames <= EDIT_LAG_SECONDS * 8000);
    assert.deepEqual(heard, [...first, ...removed.slice(0, strayFrames), ...last]);
  }));

test("with crossfade, each join is shorter by the fade, and between fades the reported place is heard", () =>
  check(10, fc.array(fc.integer({ min: 22, max: 40 }), { minLength: 2, maxLength: 3 }), async (clock, lengths) => {
    const { transport, playback, queue, device } = newPlayer(clock, lengths.map(wholeFile));
    playback.options.crossfadeSeconds = 1;
    void transport.play();
    const checked = new Set();
    for (await clock.advance(100); playback.state !== "stop"; await clock.advance(TICK_MS)) {
      const { sound } = queue.song(transport.playingId);
      const frame = Math.round(playback.progress().elapsedSeconds * sound.rate);
      if (frame <= sound.rate || frame > sound.frames - sound.rate) continue;
      assert.equal(numbersIn(device.pieces.at(-1).frames).at(-1), sound.first + frame - 1);
      checked.add(sound);
    }
    assert.equal(checked.size, lengths.length);
    const totalTenths = lengths.reduce((sum, tenths) => sum + tenths - 10, 10);
    assert.equal(numbersIn(device.played).length, totalTenths * 800);
  }));

test("play answers once the song is open, and within half a second if it is not", () =>
  check(20, fc.integer({ min: 0, max: 600 }), async (clock, shareMs) => {
    const { transport, playback } = newPlayer(clock, [wholeFile(10)], { shareMs });
    const answer = transport.play().then(() => ({ atMs: clock.nowMs, format: playback.progress().format }));
    await clock.until(() => playback.progress().format);
    const openMs = clock.nowMs;
    const { atMs, format } = await clock.finish(answer);
    assert.ok(atMs <= Math.min(openMs, 500));
    if (atMs < 500) assert.equal(format, "8000:32:1");
    await clock.finish(playback.close());
  }));
