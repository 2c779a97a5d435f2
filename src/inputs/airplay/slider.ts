// A sender's volume slider, as shairport-sync reports it. At the start of each session shairport-sync makes one report
// of its own: the last value that any sender told it, or a default. The sender's first report may come before or after.

/** A sender's slider goes from -30 to 0. */
const SLIDER_RANGE = 30;
const MUTED = -144;
/** Those of shairport-sync 3 and 4. */
const ENGINE_DEFAULTS = [-18, -24];
/** The engine's and the sender's. The step between them is nobody's move. */
const OPENING_REPORTS = 2;
/** As on the page, one move raises the volume by this much at most. */
const MOST_RISE = 15;

/** In percent. Without `from` it is only where the slider stands. */
export interface Slide {
  readonly from: number | undefined;
  readonly to: number;
}

/**
 * The volume after a sender's slider has gone from `from` to `to`. A phone's slider is often at the top when it
 * connects, so its place may lower the volume, but only a move upwards raises it, and by no more than that move.
 */
export function volumeAfterSlide(volume: number, from: number | undefined, to: number): number {
  if (from === undefined) return Math.min(volume, Math.round(to));
  if (to < from) return Math.round((volume * to) / from);
  return Math.max(volume, Math.round(Math.min(to, volume + Math.min(MOST_RISE, to - from))));
}

export class Slider {
  /** In percent, once this session's sender has told it. */
  place: number | undefined;
  isMuted = false;
  #reports = 0;
  #lastValue: number | undefined;
  /** What the engine's own report may say, until it has come. */
  #engineValues: readonly (number | undefined)[] = ENGINE_DEFAULTS;

  startSession(): void {
    this.place = undefined;
    this.isMuted = false;
    this.#reports = 0;
    this.#engineValues = [...ENGINE_DEFAULTS, this.#lastValue];
  }

  /** Takes a report in AirPlay's own scale, and gives what the volume should follow, if anything. */
  report(value: number): Slide | undefined {
    this.#reports++;
    this.#lastValue = value;
    const isOpening = this.#reports <= OPENING_REPORTS;
    if (isOpening && this.#engineValues.includes(value)) {
      // If it was the sender's after all, the engine repeats it.
      this.#engineValues = [];
      return undefined;
    }
    this.isMuted = value <= MUTED;
    if (!(value >= -SLIDER_RANGE && value <= 0)) return undefined;
    const from = isOpening ? undefined : this.place;
    this.place = 100 + (100 * value) / SLIDER_RANGE;
    return { from, to: this.place };
  }
}
