import type { JSX } from "preact";
import { useStore } from "../shared/player/state.js";
import { Cover } from "../shared/widgets/cover.js";
import { PlayPause } from "./play-pause.js";

/** The current song, at the foot of every other view. */
export function MiniPlayer(): JSX.Element | null {
  const { now } = useStore();
  if (!now?.song) return null;
  const { uri, title, artist } = now.song;
  return (
    <aside class="mini item" aria-label="Now playing">
      <a href="#playing">
        <Cover id={uri} />
        <span class="words">
          <b>{title}</b>
          <span>{artist}</span>
        </span>
      </a>
      <PlayPause now={now} />
    </aside>
  );
}
