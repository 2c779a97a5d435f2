// What can be done with a row.
import type { JSX } from "preact";
import type { Item } from "../../../api.js";
import { act } from "../player/actions.js";
import { Button } from "../widgets/button.js";
import { Dialog } from "../widgets/dialog.js";
import { add } from "./adding.js";
import { useFavourite } from "./favourite.js";

/** Where a row stands in its list. */
export interface Place {
  readonly index: number;
  readonly total: number;
}

/** By its label. */
type MenuActions = Record<string, () => Promise<unknown>>;

function playActions(item: Item): MenuActions {
  return {
    "Play now": () => add(item, "now"),
    "Play next": () => add(item, "next"),
    "Play last": () => add(item, "last"),
  };
}

function queueActions(queueId: number, { index, total }: Place): MenuActions {
  const moveTo = (to: number) => () => act("POST /api/move", { value: queueId, to });
  const actions: MenuActions = {};
  if (index > 0) actions["Move up"] = moveTo(index - 1);
  if (index < total - 1) actions["Move down"] = moveTo(index + 1);
  if (index > 1) actions["Move to the top"] = moveTo(0);
  if (index < total - 2) actions["Move to the end"] = moveTo(total - 1);
  actions["Remove from the queue"] = () => act("POST /api/remove", { value: queueId });
  return actions;
}

async function deletePlaylist(id: string): Promise<void> {
  if (confirm(`Delete “${id}”?`)) await act("POST /api/delete-playlist", { id });
}

interface MenuProps {
  readonly item: Item;
  readonly place?: Place;
  readonly onClose: () => void;
}

export function Menu({ item, place = { index: 0, total: 0 }, onClose }: MenuProps): JSX.Element {
  const { kind, id, queueId } = item;
  const isFavourite = useFavourite(kind === "song" ? id : undefined);
  const actions = queueId === undefined ? playActions(item) : queueActions(queueId, place);
  if (kind === "song" && !id.includes("://")) {
    const label = isFavourite ? "Remove from favourites" : "Add to favourites";
    actions[label] = () => act("POST /api/favourite", { id, value: !isFavourite });
  }
  if (kind === "station") actions["Remove this station"] = () => act("POST /api/remove-station", { id });
  if (kind === "playlist") actions["Delete this playlist"] = () => deletePlaylist(id);
  function closeAndRun(action: () => Promise<unknown>): Promise<unknown> {
    onClose();
    return action();
  }
  return (
    <Dialog title={item.title} onClose={onClose}>
      {Object.entries(actions).map(([label, action]) => (
        <Button key={label} onPress={() => closeAndRun(action)}>
          {label}
        </Button>
      ))}
    </Dialog>
  );
}
