import type { JSX } from "preact";
import type { Now } from "../../api.js";
import { call } from "../shared/player/sign-in.js";
import { Button } from "../shared/widgets/button.js";
import { useLockedRooms } from "./locked-room.js";

/** Says that music has been moved from this room or to it, for as long as that can be undone. */
export function MoveUndo({ now: { house } }: { now: Now }): JSX.Element | null {
  const { run, dialog } = useLockedRooms();
  const id = house?.movedTo ?? house?.movedFrom;
  if (id === undefined) return null;
  return (
    <div class="card" role="group" aria-label="Moved music">
      <p>
        {id === house?.movedTo
          ? `The music has moved to ${id}, in place of that room's queue.`
          : `Music from ${id} has replaced this room's queue.`}
      </p>
      <Button onPress={() => run(({ password }) => call("POST /api/room-undo", { id, password }))}>
        Undo the move
      </Button>
      {dialog}
    </div>
  );
}
