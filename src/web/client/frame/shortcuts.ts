import { togglePlay } from "../playing/play-pause.js";

/** Space plays or pauses, and "/" opens the search. */
export function onShortcut(event: KeyboardEvent): void {
  const isFree = event.target === document.body && !event.ctrlKey && !event.metaKey && !event.altKey;
  if (!isFree || (event.key !== " " && event.key !== "/")) return;
  event.preventDefault();
  if (event.key === "/") location.hash = "search";
  else void togglePlay();
}
