import { Socket } from "node:net";
import { loadAddon } from "./load.js";

export interface Level {
  readonly value: number;
  readonly min: number;
  readonly max: number;
}

/** A control that has a playback volume. */
export interface CardControl {
  readonly name: string;
  readonly index: number;
  /** Whether it has a capture volume too, as a microphone with a monitor has. */
  readonly alsoCaptures: boolean;
}

export interface Reading {
  /** A negative errno, after which the watch has ended; ENOTSUP if no control was chosen, or it is gone. */
  readonly error: number;
  /** Whether it follows a `set`. */
  readonly isAnswer: boolean;
  readonly raw: Level;
  /** In hundredths of a dB, where the control tells. */
  readonly db: Level | undefined;
  /** The highest step that is not above 0 dB, or else the lowest. Likewise in hundredths. */
  readonly unityDb: number;
  readonly isMuted: boolean;
}

export interface ControlWatch {
  /** `direction` is the way to round a level in dB: -1 or 1. `unmutes` acts once the level is set. */
  set(value: number, inDb: boolean, direction: number, unmutes: boolean): void;
  close(): void;
}

/** `report_t` in mixer.c, and its kinds. */
const REPORT_BYTES = 120;
const NAME_OFFSET = 56;
const CONTROL = 0;
const END_OF_LIST = 1;

const wordOf = (report: Buffer, index: number): number => report.readInt32LE(index * 4);

function parseControl(report: Buffer): CardControl {
  const name = report.toString("utf8", NAME_OFFSET, report.indexOf(0, NAME_OFFSET));
  return { name, index: wordOf(report, 12), alsoCaptures: wordOf(report, 13) !== 0 };
}

function parseReading(report: Buffer): Reading {
  const word = (index: number): number => wordOf(report, index);
  const level = (index: number): Level => ({ value: word(index), min: word(index + 1), max: word(index + 2) });
  return {
    error: word(1),
    isAnswer: word(2) !== 0,
    raw: level(3),
    db: word(6) ? level(7) : undefined,
    unityDb: word(10),
    isMuted: word(11) !== 0,
  };
}

/**
 * Watches the control that `choose` picks from the card's. Gives a reading at the start, after each `set`, and
 * whenever something has changed on the card. `set` must wait for the first reading.
 */
export function watchControl(
  device: string,
  choose: (controls: readonly CardControl[]) => CardControl | undefined,
  onReading: (reading: Reading) => void,
): ControlWatch {
  const socket = new Socket({ fd: loadAddon<{ watch(device: string): number }>("alsa-mixer").watch(device) });
  const send = (...words: number[]): void => {
    socket.write(new Uint8Array(Int32Array.from(words).buffer));
  };
  const nextReport = (): Buffer | null => socket.read(REPORT_BYTES) as Buffer | null;
  const controls: CardControl[] = [];
  socket.on("error", () => undefined); // The thread says why it ends before it closes its side.
  socket.on("readable", () => {
    for (let report = nextReport(); report; report = nextReport()) {
      const kind = wordOf(report, 0);
      if (kind === CONTROL) controls.push(parseControl(report));
      else if (kind === END_OF_LIST) {
        const chosen = choose(controls);
        send(chosen ? controls.indexOf(chosen) : -1);
      } else onReading(parseReading(report));
    }
  });
  return {
    set: (value, inDb, direction, unmutes) => send(value, Number(inDb), direction, Number(unmutes)),
    close: () => socket.destroy(),
  };
}
