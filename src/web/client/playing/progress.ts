import { useEffect, useState } from "preact/hooks";
import type { Now } from "../../api.js";
import { state } from "../shared/player/state.js";

export const isFlowing = ({ state: playState, error, outputs, lentTo, leader }: Now): boolean =>
  (playState === "play" || lentTo !== undefined) &&
  !state.isAway &&
  !leader?.isHeldUp &&
  (!error || outputs.some(({ path, heldUp }) => path && !heldUp));

/** The seconds since the player last told its state. */
export function useSecondsSinceNow(): number {
  const [, tick] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => tick(performance.now()), 500);
    return () => clearInterval(timer);
  }, []);
  return (performance.now() - state.nowMs) / 1000;
}
