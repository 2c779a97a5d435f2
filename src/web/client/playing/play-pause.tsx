import type { JSX } from "preact";
import type { Now } from "../../api.js";
import { act } from "../shared/player/actions.js";
import { state } from "../shared/player/state.js";
import { Button } from "../shared/widgets/button.js";

export const togglePlay = (): Promise<boolean> =>
  act(state.now?.state === "play" ? "POST /api/pause" : "POST /api/play", undefined);

export function PlayPause({ now, class: kind }: { now: Now; class?: string }): JSX.Element {
  const isPlaying = now.state === "play";
  return (
    <Button
      class={kind}
      icon={isPlaying ? "pause" : "play"}
      label={isPlaying ? "Pause" : "Play"}
      disabled={(now.leader ?? now).queueLength === 0 && !isPlaying && now.lentTo === undefined}
      onPress={togglePlay}
    />
  );
}
