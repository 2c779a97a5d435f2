import type { JSX } from "preact";
import { useFavourite } from "../shared/items/favourite.js";
import { act } from "../shared/player/actions.js";
import { useStore } from "../shared/player/state.js";
import { Button } from "../shared/widgets/button.js";
import { Cover } from "../shared/widgets/cover.js";
import { Invitation, Pending } from "../shared/widgets/placeholders.js";
import { MoveUndo } from "./move-undo.js";
import { Outputs } from "./outputs.js";
import { PlayPause } from "./play-pause.js";
import { Position } from "./position.js";
import { RoomsCard } from "./rooms.js";
import { SignalPath } from "./signal-path.js";
import { SleepTimer } from "./sleep-timer.js";
import { MainVolume } from "./volume.js";

const modeNames = { random: "Shuffle", repeat: "Repeat", single: "One song", consume: "Remove when played" } as const;

export function PlayingView(): JSX.Element {
  const { now, isAway } = useStore();
  const isFavourite = useFavourite(now?.song?.uri);
  if (!now) return <Pending loaded={{ error: isAway && "The player does not answer." }} />;
  const { song, outputs } = now;
  if (!now.hasMusic && !now.isSatellite && now.queueLength === 0 && !song && !now.leader) return <Invitation />;
  const isStopped = now.state === "stop" || now.lentTo !== undefined;
  return (
    <div class="playing">
      <Cover id={song?.uri} isLarge />
      <div class="stack">
        <div class="ends" aria-live="polite">
          <div>
            <h2 id="title" class="title">
              {song?.title ?? "Ready to play"}
            </h2>
            <p class="hint">{[song?.artist, song?.album].filter(Boolean).join(" · ")}</p>
          </div>
          {song && !song.uri.includes("://") && (
            <Button
              icon="heart"
              label="Favourite"
              isOn={isFavourite === true}
              onPress={() => act("POST /api/favourite", { id: song.uri, value: !isFavourite })}
            />
          )}
        </div>
        {now.lentTo !== undefined && (
          <p class="banner">Playing from {now.lentTo}. Press play to return to the queue.</p>
        )}
        {now.leader && <p class="hint">In a group with {now.house?.leader}, whose queue plays.</p>}
        <MoveUndo now={now} />
        {now.queueLength === 0 && now.lentTo === undefined && !now.leader && (
          <a class="button" href="#albums">
            Choose an album
          </a>
        )}
        {!isStopped && <Position now={now} />}
        <div class="transport">
          <Button
            icon="previous"
            label="Previous"
            disabled={isStopped}
            onPress={() => act("POST /api/previous", undefined)}
          />
          <PlayPause now={now} class="primary" />
          <Button icon="next" label="Next" disabled={isStopped} onPress={() => act("POST /api/next", undefined)} />
        </div>
        <MainVolume now={now} />
        <div class="row">
          {(Object.keys(modeNames) as (keyof typeof modeNames)[]).map((id) => (
            <Button isOn={now.modes[id]} onPress={() => act("POST /api/mode", { id, value: !now.modes[id] })}>
              {modeNames[id]}
            </Button>
          ))}
          <SleepTimer now={now} />
        </div>
        <RoomsCard now={now} />
        {outputs.map((output) => (
          <SignalPath output={output} now={now} />
        ))}
        {(outputs.length > 1 || !outputs[0]?.enabled) && <Outputs outputs={outputs} />}
      </div>
    </div>
  );
}
