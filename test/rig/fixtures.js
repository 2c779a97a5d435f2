// Generated sound and song files. A sound is { rate, bits, channels, frames, data }, where `data` is interleaved: packed
// little-endian PCM, or (bits 1) DSD bytes with the oldest bit most significant, at a rate counted in bytes.
export { cut, dsdNoise, dsdTone, inContainer, noise, samplesOf, tone } from "./fixtures/sounds.js";
export { id3v2 } from "./fixtures/id3.js";
export { picture } from "./fixtures/picture.js";
export { aiff, dff, dsf, wav } from "./fixtures/containers.js";
export { ffmpeg, writeSong } from "./fixtures/songs.js";
