// What a DAC makes of the bytes that it is given, written from the formats' definitions.
import assert from "node:assert/strict";

export const DSD_SILENCE = 0x69;

/** Where a DoP sample's marker, older byte and newer byte lie, and its width. */
const dopLayouts = { S24_3LE: [2, 1, 0, 3], S24_LE: [2, 1, 0, 4], S32_LE: [3, 2, 1, 4] };

/** The interleaved DSD bytes in a DoP stream. Fails unless the markers alternate from its first frame to its last. */
export function fromDop(played, format, channels = 2) {
  const [marker, older, newer, width] = dopLayouts[format];
  const frames = played.length / width / channels;
  const dsd = Buffer.alloc(frames * 2 * channels);
  let expected = played[marker] === 0xfa ? 0xfa : 0x05;
  for (let frame = 0; frame < frames; frame++) {
    for (let channel = 0; channel < channels; channel++) {
      const word = (frame * channels + channel) * width;
      if (played[word + marker] !== expected) assert.fail(`the DoP marker of frame ${frame} is out of step`);
      if (format === "S32_LE" && played[word] !== 0) assert.fail(`frame ${frame} has a low byte that is not 0`);
      dsd[frame * 2 * channels + channel] = played[word + older];
      dsd[(frame * 2 + 1) * channels + channel] = played[word + newer];
    }
    expected ^= 0xff;
  }
  return dsd;
}

/** The interleaved DSD bytes in a native stream, such as DSD_U32_BE. */
export function fromNativeDsd(played, format, channels = 2) {
  const width = Number(/\d+/.exec(format)[0]) / 8;
  const dsd = Buffer.alloc(played.length);
  for (let at = 0; at < played.length; at++) {
    const word = Math.floor(at / width);
    const age = format.endsWith("LE") ? width - 1 - (at % width) : at % width;
    dsd[(Math.floor(word / channels) * width + age) * channels + (word % channels)] = played[at];
  }
  return dsd;
}

/** The pieces of sound between runs of DSD silence. Random sound that touches a run never ends in 0x69 in both channels. */
export function betweenSilences(dsd, channels = 2) {
  const silence = Buffer.alloc(64, DSD_SILENCE);
  const pieces = [];
  for (let start = 0; start < dsd.length;) {
    const found = dsd.indexOf(silence, start);
    const end = found < 0 ? dsd.length : Math.ceil(found / channels) * channels;
    if (end > start) pieces.push(dsd.subarray(start, end));
    for (start = end; dsd[start] === DSD_SILENCE;) start++;
    start -= start % channels;
  }
  return pieces;
}
