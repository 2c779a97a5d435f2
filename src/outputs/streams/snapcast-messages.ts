// Snapcast's binary protocol, as in doc/binary_protocol.md of its sources. Times are in microseconds.
import type { AudioFormat } from "../../audio/format.js";
import { wavHeader } from "../encoders/pcm.js";

export const messageTypes = { codecHeader: 1, wireChunk: 2, serverSettings: 3, time: 4, hello: 5 } as const;

const HEADER_BYTES = 26;
const MAX_REQUEST_BYTES = 64 * 1024;

export interface SnapcastRequest {
  readonly type: number;
  readonly id: number;
  readonly sentUs: number;
  /** With its body. */
  readonly bytes: number;
}

export const nowUs = (): number => Number(process.hrtime.bigint() / 1000n);

function timeField(microseconds: number): Buffer {
  const seconds = Math.floor(microseconds / 1e6);
  const field = Buffer.alloc(8);
  field.writeInt32LE(seconds | 0, 0);
  field.writeInt32LE(Math.floor(microseconds - seconds * 1e6), 4);
  return field;
}

function sized(bytes: Uint8Array): Uint8Array[] {
  const size = Buffer.alloc(4);
  size.writeUInt32LE(bytes.length);
  return [size, bytes];
}

function message(type: number, body: readonly Uint8Array[], refersTo = 0): Buffer {
  const whole = Buffer.concat([Buffer.alloc(HEADER_BYTES), ...body]);
  whole.writeUInt16LE(type, 0);
  whole.writeUInt16LE(refersTo, 4);
  whole.set(timeField(nowUs()), 6);
  whole.writeUInt32LE(whole.length - HEADER_BYTES, 22);
  return whole;
}

/** The first request in `received`, once all of it is there. Throws for one that no client would send. */
export function firstRequest(received: Buffer): SnapcastRequest | undefined {
  if (received.length < HEADER_BYTES) return undefined;
  const bytes = HEADER_BYTES + received.readUInt32LE(22);
  if (bytes > MAX_REQUEST_BYTES) throw new Error("not a Snapcast client");
  const sentUs = received.readInt32LE(6) * 1e6 + received.readInt32LE(10);
  return received.length < bytes
    ? undefined
    : { type: received.readUInt16LE(0), id: received.readUInt16LE(2), sentUs, bytes };
}

export function settingsReply(hello: SnapcastRequest, bufferMs: number): Buffer {
  const settings = JSON.stringify({ bufferMs, latency: 0, muted: false, volume: 100 });
  return message(messageTypes.serverSettings, sized(Buffer.from(settings)), hello.id);
}

export function timeReply(request: SnapcastRequest): Buffer {
  return message(messageTypes.time, [timeField(nowUs() - request.sentUs)], request.id);
}

/** Clients expect 24-bit samples in four bytes, as we have them, whatever the header says. */
export function codecHeader(format: AudioFormat): Buffer {
  return message(messageTypes.codecHeader, [...sized(Buffer.from("pcm")), ...sized(wavHeader(format, 0))]);
}

export function wireChunk(startUs: number, frames: Uint8Array): Buffer {
  return message(messageTypes.wireChunk, [timeField(startUs), ...sized(frames)]);
}
