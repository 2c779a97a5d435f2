import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { frameBytes } from "#src/audio/format.js";
import { openDecoder } from "#src/decoders/open.js";
import { inContainer, writeSong } from "../rig/fixtures.js";
import { defer, scratchFolder } from "../rig/scope.js";

export { assertSameBytes } from "../rig/playing.js";

const REPLAYED_BYTES = 64 * 1024;

/** A source that is as strict as its interface allows: each view spoils the one before, and a stream never goes back. */
export function sourceOf(bytes, { name = "song", viewBytes = 65_521, live = false, mimeType } = {}) {
  const window = new Uint8Array(viewBytes);
  let reached = 0;
  const source = {
    name,
    mimeType,
    size: live ? undefined : bytes.length,
    seekable: !live,
    bytesViewed: 0,
    async view(position) {
      assert.ok(Number.isSafeInteger(position) && position >= 0, `a view at ${position}`);
      if (live && position < reached && reached > REPLAYED_BYTES) throw new Error("the stream cannot go back");
      const piece = bytes.subarray(position, position + viewBytes);
      window.fill(0xaa).set(piece);
      reached = Math.max(reached, position);
      source.bytesViewed += piece.length;
      return window.subarray(0, piece.length);
    },
    close() {},
  };
  return source;
}

/** Gives a function that encodes a sound as `writeSong` does, and gives the file's bytes. */
export function encoderFor(scope) {
  const folder = scratchFolder(scope);
  return (name, sound, options) => {
    writeSong(join(folder, name), sound, options);
    return readFileSync(join(folder, name));
  };
}

export const fileSource = (path, options) => sourceOf(readFileSync(path), { name: path, ...options });

export async function decoderOf(scope, source) {
  const decoder = await openDecoder(source);
  defer(scope, () => decoder.close());
  return decoder;
}

/** Reads to the end, a fault, or `frames`. Gives the bytes, their count in frames, and the fault. */
export async function drain(decoder, { roomFrames = 10_007, frames = Infinity } = {}) {
  const size = frameBytes(decoder.format);
  const room = new Uint8Array(roomFrames * size);
  const pieces = [];
  let total = 0;
  let error;
  try {
    for (let count; total < frames; total += count) {
      count = await decoder.read(room.subarray(0, Math.min(roomFrames, frames - total) * size));
      if (count === 0) break;
      pieces.push(Buffer.from(room.subarray(0, count * size)));
    }
  } catch (fault) {
    error = fault;
  }
  return { bytes: Buffer.concat(pieces), frames: total, error };
}

export async function decodeAll(decoder, options) {
  const { bytes, error } = await drain(decoder, options);
  if (error) throw error;
  return bytes;
}

/** The bytes that a decoder should give for a sound. */
export function decoded(sound) {
  if (sound.bits === 1) return sound.data;
  return inContainer(sound, sound.bits <= 16 ? "S16_LE" : sound.bits === 24 ? "S24_LE" : "S32_LE");
}

export const floatsOf = (bytes) => new Float32Array(Uint8Array.from(bytes).buffer);
