import type { JSX } from "preact";
import { Icon } from "../shared/widgets/icon.js";
import { Slider, type SliderProps } from "./slider.js";

/** What one touch may add to the volume. */
const MOST_RISE = 15;

export function Volume({ label, value, onChange }: Pick<SliderProps, "label" | "value" | "onChange">): JSX.Element {
  return (
    <div class="volume">
      <Icon name="speaker" />
      <Slider label={label} value={value} max={100} step={1} text={String} mostRise={MOST_RISE} onChange={onChange} />
      <span class="figure number" aria-hidden="true">
        {value}
      </span>
    </div>
  );
}
