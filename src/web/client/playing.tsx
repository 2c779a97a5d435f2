import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Now } from "../api.js";
import { useFavourite } from "./items.js";
import { Invitation } from "./library.js";
import { act, state, useStore } from "./store.js";
import { Button, clock, Cover, Dialog, Icon, type IconName, Pending, Slider, Volume } from "./widgets.js";
import { RoomsCard } from "./rooms.js";

const modeNames = { random: "Shuffle", repeat: "Repeat", single: "One song", consume: "Remove when played" } as const;

const isFlowing = ({ state: playState, error, outputs, lentTo }: Now): boolean =>
  (playState === "play" || lentTo !== undefined) &&
  !state.isAway &&
  (!error || outputs.some(({ path, heldUp }) => path && !heldUp));

export const togglePlay = (): Promise<boolean> =>
  act(state.now?.state === "play" ? "POST /api/pause" : "POST /api/play", undefined);

function PlayPause({ now, class: kind }: { now: Now; class?: string }): JSX.Element {
  const isPlaying = now.state === "play";
  return (
    <Button
      class={kind}
      icon={isPlaying ? "pause" : "play"}
      label={isPlaying ? "Pause" : "Play"}
      disabled={now.queueLength === 0 && !isPlaying && now.lentTo === undefined}
      onPress={togglePlay}
    />
  );
}

/** The seconds since the player last told its state. */
function useSecondsSinceNow(): number {
  const [, tick] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => tick(performance.now()), 500);
    return () => clearInterval(timer);
  }, []);
  return (performance.now() - state.nowMs) / 1000;
}

function Position({ now }: { now: Now }): JSX.Element {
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

function SignalPath({
  output: { name, path, heldUp, underruns },
  now,
}: {
  output: Now["outputs"][number];
  now: Now;
}): JSX.Element | null {
  if (!path) return null;
  const [depth, ...rest] = path.sourceInWords.split(", ");
  const stages: [IconName, string, string][] = [
    ["disc", `${depth} source`, rest.join(" ")],
    ["chip", path.decoder.length > 4 ? path.decoder : path.decoder.toUpperCase(), "decoder"],
    ...path.conversions.map(({ change, reason }): [IconName, string, string] => [
      "wave",
      change,
      reason && `because ${reason}`,
    ]),
    ["speaker", name, path.deviceInWords.replace(", stereo", "").replaceAll(", ", " ")],
  ];
  return (
    <section class="card" aria-label={`Signal path to ${name}`}>
      <div class="ends">
        <h3>Signal path</h3>
        {isFlowing(now) && !heldUp && (
          <p class={path.bitPerfect ? "verdict ok" : "verdict warning"}>
            {path.bitPerfect ? "Bit-perfect" : "Not bit-perfect"}
          </p>
        )}
      </div>
      <ol class="stages">
        {stages.map(([icon, title, detail]) => (
          <li>
            <Icon name={icon} />
            <b>{title}</b>
            <span>{detail}</span>
          </li>
        ))}
      </ol>
      {underruns !== undefined && (
        <p class="hint">
          {underruns || "No"} underrun{underruns === 1 ? "" : "s"}
        </p>
      )}
    </section>
  );
}

function SleepTimer({ now: { sleepSeconds } }: { now: Now }): JSX.Element {
  const [isOpen, setOpen] = useState(false);
  const passed = useSecondsSinceNow();
  const set = (minutes: number): Promise<boolean> => (setOpen(false), act("POST /api/sleep", { value: minutes * 60 }));
  return (
    <>
      <Button isOn={sleepSeconds !== undefined} onPress={() => setOpen(true)}>
        {sleepSeconds === undefined
          ? "Sleep timer"
          : `Sleep in ${Math.max(1, Math.ceil((sleepSeconds - passed) / 60))} min`}
      </Button>
      {isOpen && (
        <Dialog title="Fade out and pause" onClose={() => setOpen(false)}>
          {[15, 30, 45, 60, 90].map((minutes) => (
            <Button onPress={() => set(minutes)}>In {minutes} minutes</Button>
          ))}
          {sleepSeconds !== undefined && <Button onPress={() => set(0)}>Turn the timer off</Button>}
        </Dialog>
      )}
    </>
  );
}

export function PlayingView(): JSX.Element {
  const { now, isAway } = useStore();
  const isFavourite = useFavourite(now?.song?.uri);
  if (!now) return <Pending loaded={{ error: isAway && "The player does not answer." }} />;
  const { song, outputs, volume } = now;
  if (!now.hasMusic && !now.isSatellite && now.queueLength === 0 && !song) return <Invitation />;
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
        {now.queueLength === 0 && now.lentTo === undefined && (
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
        {volume !== undefined && (
          <Volume label="Volume" value={volume} onChange={(value) => act("POST /api/volume", { value })} />
        )}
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
        {(outputs.length > 1 || !outputs[0]?.enabled) && (
          <section class="card" aria-label="Outputs">
            <h3>Outputs</h3>
            {outputs.map(({ name, enabled }) => (
              <label class="option">
                <input
                  type="checkbox"
                  checked={enabled}
                  onClick={(event) => (
                    event.preventDefault(),
                    void act("POST /api/output", { id: name, value: !enabled })
                  )}
                />
                <b>{name}</b>
              </label>
            ))}
          </section>
        )}
      </div>
    </div>
  );
}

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
