import type { JSX } from "preact";
import { act } from "../shared/player/actions.js";
import { refresh } from "../shared/player/events.js";
import { useStore } from "../shared/player/state.js";
import { Button } from "../shared/widgets/button.js";
import { Details } from "../shared/widgets/failure.js";
import { playerErrorWords, serverFaultWords } from "../shared/words/problems.js";
import { sentenceOf } from "../shared/words/sentences.js";

/** These tell of what has happened. The others go by themselves with their cause. */
const PAST_ERRORS: readonly unknown[] = ["song-failed", "playback-failed"];

/** What is wrong. It stays in sight while the page scrolls. */
export function Banners(): JSX.Element {
  const { now, isAway } = useStore();
  const note = isAway ? "The player does not answer. The page goes on trying." : serverFaultWords(now);
  return (
    <div class="stack banners" role="status">
      {!isAway && now?.error && (
        <div class="banner ends">
          <div>
            <p>{sentenceOf(playerErrorWords(now))}</p>
            <Details lines={[now.error]} />
          </div>
          {PAST_ERRORS.includes(now.errorCode) && (
            <Button
              icon="fault"
              label="Dismiss"
              onPress={() => act("POST /api/clear-error", undefined).then(refresh)}
            />
          )}
        </div>
      )}
      {note && <p class="banner">{note}</p>}
    </div>
  );
}
