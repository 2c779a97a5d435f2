// Songs that exist only in memory. Each frame holds its song's number and its own, so what is heard names itself.
import { readConversionSettings } from "#src/audio/convert/settings.js";
import { configureLog } from "#src/base/log.js";
import { parseConfig } from "#src/config/config.js";
import { readPlaybackSettings } from "#src/player/playback/settings.js";
import { StorageError } from "#src/storage/storage.js";
import fc from "fast-check";
import { numberedFrames } from "../rig/fake-sink.js";
import { wav } from "../rig/fixtures.js";

const FRAMES_A_FILE = 1_000_000;

configureLog("error", () => {});

const config = parseConfig("");
export const playbackSettings = readPlaybackSettings(config, readConversionSettings(config));

/** "cue" is a file of two tracks. Some songs are shorter than a chunk, and some longer than the device's buffer. */
export const anyFile = fc.record({
  kind: fc.constantFrom("whole", "whole", "whole", "cue", "truncated", "missing"),
  rate: fc.constantFrom(8000, 8000, 8000, 16_000),
  tenths: fc.oneof(fc.integer({ min: 2, max: 12 }), fc.integer({ min: 2, max: 45 })),
});

/** Stands in for `MusicFiles`. Each call takes `delayMs`, and fails while the share `isAway`. */
export class FakeShare {
  isAway = false;
  openFiles = 0;
  #files = new Map();

  constructor(clock, delayMs = 0) {
    Object.assign(this, { clock, delayMs });
  }

  /** Gives a file's songs. `sound` says what each should play: `frames` numbers from `first`, and then if it `fails`. */
  add({ kind, rate, tenths }) {
    const first = (this.#files.size + 1) * FRAMES_A_FILE;
    const [uri, frames] = [`${first}.wav`, (tenths * rate) / 10];
    const half = frames / 2;
    const bytes = wav({ rate, bits: 32, channels: 1, frames, data: Buffer.from(numberedFrames(first, frames)) });
    this.#files.set(
      uri,
      { missing: undefined, truncated: bytes.subarray(0, -half * 4), whole: bytes, cue: bytes }[kind],
    );
    const song = { uri, tags: "", durationMs: tenths * 100, format: `${rate}:32:1` };
    if (kind !== "cue") {
      const playable = { missing: 0, truncated: half, whole: frames }[kind];
      return [{ ...song, sound: { rate, first, frames: playable, fails: kind !== "whole" } }];
    }
    return [0, half].map((start) => ({
      ...song,
      uri: `${first}.cue/track${start}`,
      realUri: uri,
      range: { start: start / rate, end: (start + half) / rate },
      durationMs: song.durationMs / 2,
      wholeDurationMs: song.durationMs,
      sound: { rate, first: first + start, frames: half, fails: false },
    }));
  }

  async openInput(uri) {
    await this.#roundTrip();
    const bytes = this.#files.get(uri);
    if (!bytes) throw new StorageError("missing", `${uri}: no such file`);
    this.openFiles++;
    const read = async (into, position) => {
      await this.#roundTrip();
      return position < bytes.length ? bytes.copy(into, 0, position) : 0;
    };
    return { size: bytes.length, seekable: true, read, close: () => this.openFiles-- };
  }

  async #roundTrip() {
    await this.clock.sleep(this.delayMs);
    if (this.isAway) throw new StorageError("unreachable", "the share is away");
  }
}
