// A clock and a sound device that exist only in memory, so that outputs and playback can be tested without root, a
// server or waiting. `fakeOutput` gives a real `Output` that plays to such a device.
import assert from "node:assert/strict";
import { readConversionSettings } from "#src/audio/convert/settings.js";
import { formatToString, frameBytes, sameFormat } from "#src/audio/format.js";
import { parseConfig } from "#src/config/config.js";
import { Output } from "#src/outputs/output.js";
import { readOutputSettings } from "#src/outputs/settings.js";

/** A fake sink plays in steps of this length. */
export const TICK_MS = 20;

/** Time that passes only in `advance` and `until`. `setImmediate` stays real. */
class FakeClock {
  nowMs = 0;
  #timers = new Set();

  setTimeout = (callback, delayMs = 0, ...args) => {
    const timer = { dueMs: this.nowMs + Math.max(1, Math.ceil(delayMs)), run: () => callback(...args) };
    timer.ref = () => timer;
    timer.unref = () => timer;
    timer.refresh = () => {
      timer.dueMs = this.nowMs + Math.max(1, Math.ceil(delayMs));
      this.#timers.add(timer);
      return timer;
    };
    this.#timers.add(timer);
    return timer;
  };

  clearTimeout = (timer) => void this.#timers.delete(timer);

  sleep(ms) {
    return ms > 0 ? new Promise((resolve) => this.setTimeout(resolve, ms)) : Promise.resolve();
  }

  /** Lets promises and immediates run, while no time passes. */
  async settle() {
    await new Promise(setImmediate);
    await new Promise(setImmediate);
  }

  /** Runs the timers that fall due, in order, and all that follows from each. */
  async advance(ms) {
    const endMs = this.nowMs + ms;
    await this.settle();
    for (;;) {
      const timer = this.#firstDueBy(endMs);
      if (!timer) break;
      this.#timers.delete(timer);
      this.nowMs = timer.dueMs;
      timer.run();
      await this.settle();
    }
    this.nowMs = endMs;
  }

  /** Advances until `condition()` holds, and fails if that takes longer than `limitMs`. */
  async until(condition, what = String(condition), limitMs = 60_000) {
    const endMs = this.nowMs + limitMs;
    for (await this.settle(); !condition(); await this.advance(TICK_MS)) {
      assert.ok(this.nowMs < endMs, `waited ${limitMs} ms of fake time for ${what}`);
    }
  }

  /** Advances until a promise has settled, and gives its result. */
  async finish(promise, what = "a promise") {
    let isSettled = false;
    const note = () => {
      isSettled = true;
    };
    promise.then(note, note);
    await this.until(() => isSettled, what);
    return promise;
  }

  #firstDueBy(endMs) {
    let first;
    for (const timer of this.#timers) if (timer.dueMs <= endMs && !(first?.dueMs <= timer.dueMs)) first = timer;
    return first;
  }
}

/** Runs `work(clock)` with `setTimeout`, `clearTimeout` and `process.uptime` on a new fake clock. */
export async function withFakeClock(work) {
  const clock = new FakeClock();
  const real = { setTimeout, clearTimeout };
  Object.assign(globalThis, { setTimeout: clock.setTimeout, clearTimeout: clock.clearTimeout });
  const { uptime } = process;
  process.uptime = () => clock.nowMs / 1000;
  try {
    return await work(clock);
  } finally {
    Object.assign(globalThis, real);
    process.uptime = uptime;
  }
}

/** Keeps the contract of `Sink`, and like the real ones calls its host only when that contract says so. */
class FakeSink {
  deviceFormat;
  fault;
  isBroken = false;
  isPaused = false;
  #device;
  #host;
  #held = Buffer.alloc(0);
  #wantsRoom = false;
  /** The host is called when no more than this many frames are held. */
  #markFrames;
  #timer;

  constructor(device, format, host) {
    this.#device = device;
    this.#host = host;
    this.hasClock = device.hasClock;
    this.input = { format };
    this.deviceFormat = formatToString(format);
  }

  get backlogSeconds() {
    return this.#heldFrames / this.input.format.rate;
  }

  get #heldFrames() {
    return this.#held.length / frameBytes(this.input.format);
  }

  adapt(offered) {
    return sameFormat(offered, this.input.format);
  }

  write(frames) {
    assert.equal(this.#device.sink, this, "written to after it was closed");
    const taken = frames.subarray(0, this.#bytesIn(this.#device.bufferSeconds) - this.#held.length);
    this.#held = Buffer.concat([this.#held, taken]);
    this.#wantsRoom = taken.length < frames.length;
    if (this.#markFrames !== undefined) this.#markFrames += taken.length / frameBytes(this.input.format);
    this.#schedule();
    return taken.length;
  }

  end() {}

  wakeBeforeEnd(seconds) {
    this.#markFrames = Math.floor(seconds * this.input.format.rate);
  }

  setPaused(paused) {
    this.isPaused = paused;
    this.#schedule();
  }

  setGain(gain) {
    this.#device.gain = gain;
  }

  async cut(seconds) {
    this.#held = this.#held.subarray(0, Math.max(0, this.#held.length - this.#bytesIn(seconds)));
    this.#markFrames = undefined;
    await this.#device.clock.sleep(this.#device.commandMs);
  }

  flush() {
    return this.cut(this.backlogSeconds);
  }

  async close() {
    await this.flush();
    this.#device.sink = undefined;
  }

  setFault(fault, isBroken = false) {
    Object.assign(this, { fault, isBroken });
    this.#schedule();
    this.#host.onChange();
  }

  #bytesIn(seconds) {
    return Math.round(seconds * this.input.format.rate) * frameBytes(this.input.format);
  }

  get #isRunning() {
    return !this.isPaused && !this.fault && this.#held.length > 0;
  }

  #schedule() {
    if (this.#isRunning && !this.#timer) this.#timer = this.#device.clock.setTimeout(() => this.#tick(), TICK_MS);
  }

  #tick() {
    this.#timer = undefined;
    if (!this.#isRunning) return;
    const inStep = this.hasClock ? undefined : this.#host.backlogInStep();
    const dueSeconds = inStep === undefined ? TICK_MS / 1000 : Math.max(0, this.backlogSeconds - inStep);
    const frames = this.#held.subarray(0, this.#bytesIn(dueSeconds));
    this.#held = this.#held.subarray(frames.length);
    if (frames.length > 0) this.#device.pieces.push({ format: this.input.format, frames });
    const isAtMark = this.#heldFrames <= (this.#markFrames ?? 0);
    const hasRoom = this.#wantsRoom && this.backlogSeconds <= this.#device.bufferSeconds * 0.6;
    if (isAtMark) this.#markFrames = undefined;
    if (hasRoom) this.#wantsRoom = false;
    this.#schedule();
    if (isAtMark || hasRoom) this.#host.onChange();
  }
}

/** A `Driver` that records what its sinks play, and that can be unplugged. */
class FakeDevice {
  /** The sink that is open. */
  sink;
  /** All that has been played, as `{ format, frames }`. */
  pieces = [];
  openings = 0;
  gain = 1;
  #fault;

  constructor(clock, { hasClock = true, bufferSeconds = hasClock ? 3 : 8, openMs = 0, commandMs = 0 }) {
    Object.assign(this, { clock, hasClock, bufferSeconds, openMs, commandMs });
  }

  /** The bytes of all that has been played. */
  get played() {
    return Buffer.concat(this.pieces.map(({ frames }) => frames));
  }

  async open(offered, host) {
    await this.clock.sleep(this.openMs);
    if (this.#fault) throw new Error(this.#fault);
    assert.equal(this.sink, undefined, "opened twice");
    this.openings++;
    this.sink = new FakeSink(this, offered, host);
    return this.sink;
  }

  /** A DAC's sink keeps its sound and goes on after `plugIn`, unless it `breaks`. Any other sink always breaks. */
  unplug({ breaks = false } = {}) {
    this.#fault = "it is unplugged";
    this.sink?.setFault(this.#fault, breaks || !this.hasClock || this.sink.isBroken);
  }

  plugIn() {
    this.#fault = undefined;
    if (this.sink?.fault && !this.sink.isBroken) this.sink.setFault(undefined);
  }
}

/**
 * A real `Output` and the fake device behind it. `lines` are more settings for its `audio_output` block.
 * Of the device: `hasClock` (false for a stream), `bufferSeconds`, `openMs`, and `commandMs` for a cut, flush or close.
 */
export function fakeOutput(clock, { name = "fake", lines = "", ...options } = {}) {
  const config = parseConfig(`audio_output {\n type "null"\n name "${name}"\n${lines}\n}\n`);
  const [settings] = readOutputSettings(config, readConversionSettings(config));
  const device = new FakeDevice(clock, options);
  return { output: new Output({ ...settings, plugin: device.hasClock ? "alsa" : "null", driver: device }), device };
}

/** Frames of 32-bit mono that count up from `first`, so that a lost, repeated or misplaced one shows. */
export function numberedFrames(first, count) {
  return new Uint8Array(Int32Array.from({ length: count }, (_, index) => first + index).buffer);
}

/** The numbers in such frames. */
export function numbersIn(bytes) {
  return Array.from(new Int32Array(Uint8Array.from(bytes).buffer));
}
