import type { ComponentChildren, JSX } from "preact";
import type { Now } from "../../api.js";
import { act } from "../shared/player/actions.js";
import { Button } from "../shared/widgets/button.js";
import { Icon } from "../shared/widgets/icon.js";
import { Slider, type SliderProps } from "./slider.js";

/** What one touch may add to the volume. */
const MOST_RISE = 15;

interface VolumeProps extends Pick<SliderProps, "label" | "value" | "onChange"> {
  /** What stands before the slider. */
  readonly children?: ComponentChildren;
}

export function Volume({ label, value, onChange, children = <Icon name="speaker" /> }: VolumeProps): JSX.Element {
  return (
    <div class="volume">
      {children}
      <Slider label={label} value={value} max={100} step={1} text={String} mostRise={MOST_RISE} onChange={onChange} />
      <span class="figure number" aria-hidden="true">
        {value}
      </span>
    </div>
  );
}

/** A DAC with a fixed level has no slider, but can be muted too. */
export function MainVolume({ now: { volume, isMuted } }: { now: Now }): JSX.Element {
  const mute = (
    <Button
      icon={isMuted ? "muted" : "speaker"}
      label="Mute"
      isOn={isMuted}
      onPress={() => act("POST /api/mute", { value: !isMuted })}
    />
  );
  if (volume === undefined) {
    return (
      <div class="volume">
        {mute}
        <span>{isMuted ? "Muted" : "Fixed level"}</span>
      </div>
    );
  }
  return (
    <Volume label="Volume" value={volume} onChange={(value) => act("POST /api/volume", { value })}>
      {mute}
    </Volume>
  );
}
