import { frameBytes } from "#src/audio/format.js";
import { inSeries } from "#src/audio/convert/stage-parts.js";

const sampleArrays = { 16: Int16Array, 24: Int32Array, 32: Int32Array, f: Float32Array };
const fullScale = (sample) => (sample === "f" ? 1 : 2 ** (sample - 1));

export const decibels = (ratio) => 20 * Math.log10(ratio);

export function formatOf(text) {
  const [rate, sample, channels] = text.split(":");
  return { rate: Number(rate), sample, channels: Number(channels) };
}

/** Sound whose sample in a frame and channel is `valueAt(frame, channel)`, as a part of full scale. */
export function soundOf({ sample, channels }, frames, valueAt) {
  const samples = sampleArrays[sample].from({ length: frames * channels }, (_, index) => {
    const value = valueAt(Math.floor(index / channels), index % channels) * fullScale(sample);
    return sample === "f" ? value : Math.round(value);
  });
  return new Uint8Array(samples.buffer);
}

export const sineOf = (format, frames, frequency, level) =>
  soundOf(format, frames, (frame) => level * Math.sin((2 * Math.PI * frequency * frame) / format.rate));

/** One channel, as parts of full scale. */
export function channelOf(bytes, { sample, channels }, channel = 0) {
  const samples = new sampleArrays[sample](Uint8Array.from(bytes).buffer);
  const length = samples.length / channels;
  return Float64Array.from({ length }, (_, frame) => samples[frame * channels + channel] / fullScale(sample));
}

/** Runs a whole stream through a stage or a list of them, in chunks of `chunkFrames`. */
export function through(stages, input, bytes, chunkFrames = 4099) {
  const stage = inSeries("", undefined, [stages].flat());
  const step = chunkFrames * frameBytes(input);
  const pieces = [];
  for (let start = 0; start < bytes.length; start += step) {
    pieces.push(Buffer.from(stage.process(bytes.subarray(start, start + step))));
  }
  return Buffer.concat([...pieces, stage.flush()]);
}

/** The peak level of a sine over whole periods in the middle of `values`, and all else as dB below a full-scale sine. */
export function analyse(values, rate, frequency) {
  const length = (Math.floor((values.length * 50) / rate) * rate) / 100;
  const start = Math.floor((values.length - length) / 2);
  const middle = values.subarray(start, start + length);
  const mean = (term) => middle.reduce((sum, value, index) => sum + term(value, index), 0) / length;
  const angle = (index) => (2 * Math.PI * frequency * index) / rate;
  const [a, b] = [Math.sin, Math.cos].map((wave) => 2 * mean((value, index) => value * wave(angle(index))));
  const rest = mean((value, index) => (value - a * Math.sin(angle(index)) - b * Math.cos(angle(index))) ** 2);
  return { level: Math.hypot(a, b), noiseDb: decibels(Math.sqrt(2 * rest)) };
}
