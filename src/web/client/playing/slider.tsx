import type { JSX, TargetedPointerEvent } from "preact";
import { useState } from "preact/hooks";

export interface SliderProps {
  readonly label: string;
  readonly value: number;
  readonly max: number;
  readonly step: number;
  readonly text: (value: number) => string;
  /** The most that one touch may add. */
  readonly mostRise?: number;
  readonly onChange: (value: number) => Promise<unknown>;
}

/** Acts when the finger lifts. A swipe up or down is the browser's to scroll with, and changes nothing. */
export function Slider({ label, value, max, step, text, mostRise = Infinity, onChange }: SliderProps): JSX.Element {
  const [held, setHeld] = useState<number>();
  const [sent, setSent] = useState<number>();
  const shown = held ?? sent ?? value;
  const bounded = (wanted: number): number => Math.max(0, Math.min(max, Math.round(wanted)));
  const valueAt = ({ clientX, currentTarget }: TargetedPointerEvent<HTMLElement>): number => {
    const { left, width } = currentTarget.getBoundingClientRect();
    return bounded(Math.min(value + mostRise, ((clientX - left) / width) * max));
  };
  function commit(wanted: number): void {
    setHeld(undefined);
    setSent(wanted);
    // The player's event follows its answer closely.
    void onChange(wanted).then(() =>
      setTimeout(() => setSent((latest) => (latest === wanted ? undefined : latest)), 300),
    );
  }
  function onPointerDown(event: TargetedPointerEvent<HTMLElement>): void {
    event.currentTarget.setPointerCapture(event.pointerId);
    setHeld(valueAt(event));
  }
  function onPointerMove(event: TargetedPointerEvent<HTMLElement>): void {
    if (held !== undefined) setHeld(valueAt(event));
  }
  function onPointerUp(event: TargetedPointerEvent<HTMLElement>): void {
    if (held !== undefined) commit(valueAt(event));
  }
  function onKeyDown(event: KeyboardEvent): void {
    const direction = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -5, PageUp: 5 }[event.key];
    if (!direction) return;
    event.preventDefault();
    commit(bounded(shown + direction * step));
  }
  return (
    <div
      class="slider"
      role="slider"
      tabIndex={0}
      aria-label={label}
      aria-valuemin={0}
      aria-valuemax={max}
      aria-valuenow={Math.round(shown)}
      aria-valuetext={text(shown)}
      style={{ "--share": max > 0 ? Math.min(1, shown / max) : 0 }}
      onPointerDown={onPointerDown}
      onPointerMove={onPointerMove}
      onPointerUp={onPointerUp}
      onPointerCancel={() => setHeld(undefined)}
      onKeyDown={onKeyDown}
    />
  );
}
