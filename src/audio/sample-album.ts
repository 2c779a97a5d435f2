import { existsSync, mkdirSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const RATE = 44_100;
const FRAME_BYTES = 4;
const NOTE_FRAMES = RATE * 0.3;
const RING_FRAMES = RATE * 1.5;
/** Of full scale, for one note. Nobody has set the amplifier for this yet. */
const LEVEL = 0.06;

/** Notes are semitones above middle C; `pan` runs from 0 (left) to 1 (right). */
const tracks = [
  { title: "Left", pan: 0.05, notes: [0, 4, 7, 12, 7, 4, -3, 0, 4, 9, 4, 0, -7, -3, 0, 5] },
  { title: "Right", pan: 0.95, notes: [2, 5, 9, 14, 9, 5, -5, -1, 2, 7, 2, -1, -8, -5, -1, 4] },
  { title: "Together", pan: 0.5, notes: [-7, 0, 5, 9, 12, 9, -5, 2, 7, 11, 14, 11, 0, 7, 12, 16, 19, 16, 12] },
];

/** Writes three short tracks below `musicFolder`, unless they are there. */
export function writeSampleAlbum(musicFolder: string): void {
  const albumFolder = join(musicFolder, "Sample Album");
  mkdirSync(albumFolder, { recursive: true });
  for (const [index, { title, pan, notes }] of tracks.entries()) {
    const file = join(albumFolder, `0${index + 1} ${title}.wav`);
    if (existsSync(file)) continue;
    const tags = { IART: "moonlet", IPRD: "Sample Album", INAM: title, ITRK: String(index + 1) };
    writeFileSync(`${file}.new`, wavFile(chimes(notes, pan), tags));
    renameSync(`${file}.new`, file);
  }
}

function chimes(notes: number[], pan: number): Buffer {
  const mix = new Float32Array((notes.length - 1) * NOTE_FRAMES + RING_FRAMES);
  for (const [index, note] of notes.entries()) {
    const radiansPerFrame = (2 * Math.PI * 261.63 * 2 ** (note / 12)) / RATE;
    const ring = mix.subarray(index * NOTE_FRAMES).subarray(0, RING_FRAMES);
    for (let frame = 0; frame < ring.length; frame++) {
      const envelope = Math.min(frame / 200, 1) * (1 - frame / RING_FRAMES) ** 4;
      const wave = Math.sin(frame * radiansPerFrame) + 0.3 * envelope * Math.sin(2 * frame * radiansPerFrame);
      ring[frame] = (ring[frame] ?? 0) + LEVEL * envelope * wave;
    }
  }
  const samples = Buffer.alloc(mix.length * FRAME_BYTES);
  mix.forEach((value, frame) => {
    samples.writeInt16LE(Math.round(value * Math.sqrt(1 - pan) * 32767), frame * FRAME_BYTES);
    samples.writeInt16LE(Math.round(value * Math.sqrt(pan) * 32767), frame * FRAME_BYTES + 2);
  });
  return samples;
}

function wavFile(samples: Buffer, tags: Record<string, string>): Buffer {
  const format = Buffer.alloc(16);
  format.writeUInt16LE(1, 0); // PCM
  format.writeUInt16LE(2, 2); // channels
  format.writeUInt32LE(RATE, 4);
  format.writeUInt32LE(RATE * FRAME_BYTES, 8);
  format.writeUInt16LE(FRAME_BYTES, 12);
  format.writeUInt16LE(16, 14); // bits
  const info = Object.entries(tags).map(([id, text]) => chunk(id, Buffer.from(`${text}\0`)));
  const parts = [chunk("fmt ", format), chunk("LIST", Buffer.from("INFO"), ...info), chunk("data", samples)];
  return chunk("RIFF", Buffer.from("WAVE"), ...parts);
}

function chunk(id: string, ...parts: Buffer[]): Buffer {
  const body = Buffer.concat(parts);
  const header = Buffer.alloc(8);
  header.write(id);
  header.writeUInt32LE(body.length, 4);
  return Buffer.concat([header, body, Buffer.alloc(body.length % 2)]);
}
