import type { JSX } from "preact";
import type { Now } from "../../api.js";
import { act } from "../shared/player/actions.js";
import { clock } from "../shared/words/figures.js";
import { isFlowing, useSecondsSinceNow } from "./progress.js";
import { Slider } from "./slider.js";

export function Position({ now }: { now: Now }): JSX.Element {
  const passed = useSecondsSinceNow();
  const { elapsedSeconds = 0, durationSeconds } = now;
  const elapsed = Math.min(durationSeconds ?? Infinity, elapsedSeconds + (isFlowing(now) ? passed : 0));
  return (
    <div>
      {durationSeconds !== undefined && (
        <Slider
          label="Position in the song"
          value={elapsed}
          max={Math.ceil(durationSeconds)}
          step={5}
          text={clock}
          onChange={(value) => act("POST /api/seek", { value: Math.min(value, durationSeconds) })}
        />
      )}
      <div class="ends figure" aria-hidden="true">
        <span>{clock(elapsed)}</span>
        <span>{durationSeconds ? clock(durationSeconds) : ""}</span>
      </div>
    </div>
  );
}
