// Music that is kept on the player, so that it plays while the server sleeps.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Kept } from "../../api.js";
import { linkTo } from "../shared/addresses.js";
import { act, toast } from "../shared/player/actions.js";
import { useKept } from "../shared/player/kept.js";
import { Button } from "../shared/widgets/button.js";
import { Pending } from "../shared/widgets/placeholders.js";
import { sizeInWords } from "../shared/words/figures.js";

type Selection = Pick<Kept, "kind" | "name">;

const isSame = (one: Selection, other: Selection): boolean => one.kind === other.kind && one.name === other.name;

function progressOf({ songs, kept, leftOut, missing }: Kept): string {
  const sentences = [`${kept} of ${songs} songs are kept.`];
  if (leftOut > 0) sentences.push(`${leftOut} did not fit.`);
  if (missing > 0) sentences.push(missing === songs ? "It cannot be found now." : `${missing} cannot be found now.`);
  return sentences.join(" ");
}

const keep = ({ kind, name }: Selection): Promise<boolean> => act("POST /api/keep", { kind, name, value: true });

/** The player holds on to the copies for longer than Undo is offered. */
async function remove(selection: Kept): Promise<boolean> {
  const { kind, name, title } = selection;
  const isRemoved = await act("POST /api/keep", { kind, name, value: false });
  if (isRemoved) toast(`“${title}” is no longer kept.`, () => void keep(selection));
  return isRemoved;
}

export function KeepSwitch(selection: Selection): JSX.Element | null {
  const selections = useKept().data?.selections;
  if (!selections) return null;
  const kept = selections.find((other) => isSame(other, selection));
  function toggle(event: Event): void {
    event.preventDefault();
    void (kept ? remove(kept) : keep(selection));
  }
  return (
    <label class="option">
      <input type="checkbox" checked={kept !== undefined} disabled={kept?.isFixed} onClick={toggle} />
      <b>Keep on this player</b>
      <span>{kept ? progressOf(kept) : "It then plays without the server."}</span>
    </label>
  );
}

interface KeptRowProps {
  readonly selection: Kept;
  readonly isRemoved: boolean;
  readonly onRemove: () => Promise<unknown>;
}

function KeptRow({ selection, isRemoved, onRemove }: KeptRowProps): JSX.Element {
  const { title, opens, isFixed } = selection;
  const words = (
    <span class="words">
      <b>{title}</b>
      <span>{isRemoved ? "No longer kept." : progressOf(selection)}</span>
    </span>
  );
  return (
    <li class="item kept">
      {opens ? <a href={linkTo(opens)}>{words}</a> : <div>{words}</div>}
      {!isFixed && (
        <Button label={`Remove ${title}`} disabled={isRemoved} onPress={onRemove}>
          Remove
        </Button>
      )}
    </li>
  );
}

export function KeptList(): JSX.Element {
  const loaded = useKept();
  // The rows as they stood at the last removal. They keep their places, or a second tap would hit the next one.
  const [pinned, setPinned] = useState<readonly Kept[]>([]);
  if (!loaded.data) return <Pending loaded={loaded} />;
  const { bytes, limitBytes, selections } = loaded.data;
  const current = (row: Kept): Kept | undefined => selections.find((selection) => isSame(selection, row));
  const newer = selections.filter((selection) => !pinned.some((row) => isSame(selection, row)));
  const rows = [...pinned.map((row) => current(row) ?? row), ...newer];
  if (rows.length === 0) return <p class="empty">Open an album or a playlist, and choose “Keep on this player”.</p>;
  function removeRow(row: Kept): Promise<boolean> {
    setPinned(rows);
    return remove(row);
  }
  return (
    <div class="card">
      <p class="hint">
        {sizeInWords(bytes)} of {sizeInWords(limitBytes)} are used.
      </p>
      <ul>
        {rows.map((row) => (
          <KeptRow
            key={`${row.kind} ${row.name}`}
            selection={row}
            isRemoved={!current(row)}
            onRemove={() => removeRow(row)}
          />
        ))}
      </ul>
    </div>
  );
}
