import { Socket } from "node:net";
import { loadAddon } from "./load.js";

export interface Level {
  readonly value: number;
  readonly min: number;
  readonly max: number;
}

export interface Reading {
  /** A negative errno, after which the watch has ended; ENOTSUP if the device has no such control. */
  readonly error: number;
  /** Whether it follows a `set`. */
  readonly isAnswer: boolean;
  readonly raw: Level;
  /** In hundredths of a dB, where the control tells. */
  readonly db: Level | undefined;
}

export interface ControlWatch {
  /** `direction` is the way to round a level in dB: -1 or 1. */
  set(value: number, inDb: boolean, direction: number): void;
  close(): void;
}

const READING_BYTES = 36;

function parseReading(bytes: Buffer): Reading {
  const word = (index: number): number => bytes.readInt32LE(index * 4);
  const level = (index: number): Level => ({ value: word(index), min: word(index + 1), max: word(index + 2) });
  return { error: word(0), isAnswer: word(1) !== 0, raw: level(2), db: word(5) ? level(6) : undefined };
}

/** Gives a reading at the start, after each `set`, and whenever something has changed on the card. */
export function watchControl(
  device: string,
  control: string,
  index: number,
  onReading: (reading: Reading) => void,
): ControlWatch {
  const addon = loadAddon<{ watch(device: string, control: string, index: number): number }>("alsa-mixer");
  const socket = new Socket({ fd: addon.watch(device, control, index) });
  socket.on("error", () => undefined); // The thread says why it ends before it closes its side.
  socket.on("readable", () => {
    for (let bytes; (bytes = socket.read(READING_BYTES) as Buffer | null);) onReading(parseReading(bytes));
  });
  return {
    set: (value, inDb, direction) => socket.write(new Uint8Array(Int32Array.of(value, Number(inDb), direction).buffer)),
    close: () => socket.destroy(),
  };
}
