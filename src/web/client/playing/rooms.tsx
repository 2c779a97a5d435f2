import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Now } from "../../api.js";
import { act, toastFailure } from "../shared/player/actions.js";
import { plainWords } from "../shared/player/failures.js";
import { statusOf } from "../shared/player/requests.js";
import { call } from "../shared/player/sign-in.js";
import { Button } from "../shared/widgets/button.js";
import { Dialog } from "../shared/widgets/dialog.js";
import { Form } from "../shared/widgets/form.js";
import { Volume } from "./volume.js";

const LOCKED = 423;

type Attempt = (password?: string) => Promise<unknown>;

/** The other rooms: each can be taken into this room's group, be joined, or be handed the music. */
export function RoomsCard({ now: { house, queueLength } }: { now: Now }): JSX.Element | null {
  const [locked, setLocked] = useState<{ attempt: Attempt; problem: string }>();
  async function run(attempt: Attempt, password?: string): Promise<void> {
    try {
      await attempt(password);
      setLocked(undefined);
    } catch (error) {
      if (statusOf(error) === LOCKED) setLocked({ attempt, problem: plainWords(error) });
      else toastFailure(error);
    }
  }
  if (!house || (house.rooms.length < 2 && house.leader === undefined)) return null;
  const isLeading = house.rooms.some(({ state }) => state === "grouped" || state === "away");
  return (
    <section class="card" aria-label="Rooms">
      <h3>Rooms</h3>
      {house.leader !== undefined && (
        <Button onPress={() => act("POST /api/room-leave", undefined)}>Leave {house.leader}</Button>
      )}
      {house.rooms.map(({ name: id, state, volume }) => (
        <div key={id} class="stack" role="group" aria-label={id}>
          {state === "here" ? (
            isLeading && <b>{id}</b>
          ) : (
            <label class="option">
              <input
                type="checkbox"
                checked={state !== "free"}
                onClick={(event) => {
                  event.preventDefault();
                  void run((password) => call("POST /api/room", { id, value: state === "free", password }));
                }}
              />
              <b>{id}</b>
              <span>{state === "away" ? "Out of reach. It will rejoin." : "Play there too"}</span>
            </label>
          )}
          {isLeading && volume !== undefined && (
            <Volume
              label={`Volume in ${id}`}
              value={volume}
              onChange={(value) => act("POST /api/room-volume", { id, value })}
            />
          )}
          {state === "free" && !isLeading && house.leader === undefined && (
            <div class="row">
              <Button
                disabled={queueLength === 0}
                onPress={() => run((password) => call("POST /api/room-move", { id, password }))}
              >
                Move the music there
              </Button>
              <Button onPress={() => run((password) => call("POST /api/room-join", { id, password }))}>
                Play its music here
              </Button>
            </div>
          )}
        </div>
      ))}
      {locked && (
        <Dialog title="That room is locked" onClose={() => setLocked(undefined)}>
          <Form onSubmit={(field) => run(locked.attempt, field("password"))}>
            <p class="hint" role="alert">
              {locked.problem}
            </p>
            <label>
              Its password <input name="password" type="password" autocomplete="off" required />
            </label>
            <button class="button primary">Try again</button>
          </Form>
        </Dialog>
      )}
    </section>
  );
}
