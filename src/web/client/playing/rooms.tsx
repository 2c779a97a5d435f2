import type { JSX } from "preact";
import type { Now, ShownRoom } from "../../api.js";
import { act, toast } from "../shared/player/actions.js";
import { call } from "../shared/player/sign-in.js";
import { Button } from "../shared/widgets/button.js";
import { useLockedRooms } from "./locked-room.js";
import { Volume } from "./volume.js";

function whatItPlays({ state, music, isMuted }: ShownRoom): string {
  if (state === "away") return "Out of reach. It will rejoin.";
  if (state !== "free") return isMuted ? "In this group, and muted there" : "In this group";
  if (!music) return "Play there too";
  const title = music.title ? ` “${music.title}”` : "";
  if (music.isPlaying) return `Playing${title}${music.leader === undefined ? "" : `, with ${music.leader}`}`;
  return music.title ? `Paused at${title}` : "Nothing is playing";
}

/** The other rooms: each can be taken into this room's group, be joined, or be handed the music. */
export function RoomsCard({ now: { house, queueLength } }: { now: Now }): JSX.Element | null {
  const { run, dialog } = useLockedRooms();
  const moveTo = (id: string): Promise<void> =>
    run(async ({ password, allowsFixed }) => {
      await call("POST /api/room-move", { id, password, allowsFixed });
      toast(`The music has moved to ${id}.`, () => void act("POST /api/room-undo", { id, password }));
    });
  if (!house || (house.rooms.length < 2 && house.leader === undefined)) return null;
  const isInGroup = house.rooms.some(({ state }) => state !== "here" && state !== "free");
  return (
    <section class="card" aria-label="Rooms">
      <h3>Rooms</h3>
      {house.leader !== undefined && (
        <Button onPress={() => act("POST /api/room-leave", undefined)}>Leave {house.leader}</Button>
      )}
      {house.rooms.map((room) => {
        const { name: id, state, volume, music } = room;
        return (
          <div key={id} class="stack" role="group" aria-label={id}>
            {state === "here" || id === house.leader ? (
              (isInGroup || id === house.leader) && <b>{id}</b>
            ) : (
              <label class="option">
                <input
                  type="checkbox"
                  checked={state !== "free"}
                  onClick={(event) => {
                    event.preventDefault();
                    void run((passwords) => call("POST /api/room", { id, value: state === "free", ...passwords }));
                  }}
                />
                <b>{id}</b>
                <span>{whatItPlays(room)}</span>
              </label>
            )}
            {isInGroup && volume !== undefined && (
              <Volume
                label={`Volume in ${id}`}
                value={volume}
                onChange={(value) => act("POST /api/room-volume", { id, value })}
              />
            )}
            {state === "free" && !isInGroup && house.leader === undefined && (
              <div class="row">
                <Button disabled={queueLength === 0} onPress={() => moveTo(id)}>
                  Move the music there
                </Button>
                <Button
                  disabled={music?.isPlaying === false}
                  onPress={() =>
                    run(({ password }) => call("POST /api/room-join", { id: music?.leader ?? id, password }))
                  }
                >
                  Play its music here
                </Button>
              </div>
            )}
          </div>
        );
      })}
      {dialog}
    </section>
  );
}
