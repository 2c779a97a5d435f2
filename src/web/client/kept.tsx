// Music that is kept on the player, so that it plays while the server sleeps.
import type { JSX } from "preact";
import type { Api, Kept } from "../api.js";
import { act, type Loaded, request, useLoaded, useStore, versionOf } from "./store.js";
import { Pending } from "./widgets.js";

function useKept(): Loaded<Api["GET /api/kept"][1] | undefined> {
  const canKeep = useStore().now?.canKeep;
  return useLoaded(
    async () => (canKeep ? request("GET /api/kept", undefined) : undefined),
    [canKeep, versionOf("update")],
  );
}

const progressOf = ({ songs, kept, leftOut }: Kept): string =>
  `${kept} of ${songs} songs are kept.${leftOut > 0 ? ` ${leftOut} did not fit.` : ""}`;

function Switch({
  kind,
  name,
  label,
  kept,
}: Pick<Kept, "kind" | "name"> & { label: string; kept: Kept | undefined }): JSX.Element {
  return (
    <label class="option">
      <input
        type="checkbox"
        checked={kept !== undefined}
        disabled={kept?.isFixed}
        onClick={(event) => (event.preventDefault(), void act("POST /api/keep", { kind, name, value: !kept }))}
      />
      <b>{label}</b>
      <span>{kept ? progressOf(kept) : "It then plays without the server."}</span>
    </label>
  );
}

export function KeepSwitch({ kind, name }: Pick<Kept, "kind" | "name">): JSX.Element | null {
  const { selections } = useKept().data ?? {};
  const kept = selections?.find((it) => it.kind === kind && it.name === name);
  return selections ? <Switch kind={kind} name={name} label="Keep on this player" kept={kept} /> : null;
}

export function KeptList(): JSX.Element {
  const loaded = useKept();
  if (!loaded.data) return <Pending loaded={loaded} />;
  const { bytes, limitBytes, selections } = loaded.data;
  const size = (count: number): string =>
    count < 2 ** 30 ? `${Math.round(count / 2 ** 20)} MB` : `${(count / 2 ** 30).toFixed(1)} GB`;
  if (selections.length === 0)
    return <p class="empty">Open an album or a playlist, and choose “Keep on this player”.</p>;
  return (
    <div class="card">
      <p class="hint">
        {size(bytes)} of {size(limitBytes)} are used.
      </p>
      {selections.map((kept) => (
        <Switch key={kept.name} {...kept} label={kept.title} kept={kept} />
      ))}
    </div>
  );
}
