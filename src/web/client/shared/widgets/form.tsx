import type { ComponentChildren, JSX, TargetedEvent } from "preact";
import { useState } from "preact/hooks";
import { update } from "../player/state.js";
import { Failure } from "./failure.js";

/** `onSubmit` gets the text of the form's fields by name. If it fails, the form says why. */
export function Form({
  onSubmit,
  children,
  class: kind = "stack",
}: {
  onSubmit: (field: (name: string) => string) => Promise<unknown>;
  children: ComponentChildren;
  class?: string;
}): JSX.Element {
  const [isBusy, setBusy] = useState(false);
  const [failure, setFailure] = useState<unknown>();
  function submit(event: TargetedEvent<HTMLFormElement>): void {
    event.preventDefault();
    if (isBusy) return;
    const data = new FormData(event.currentTarget);
    setBusy(true);
    // An earlier "Saved." must not stand beside this try's refusal.
    update({ toast: undefined });
    setFailure(undefined);
    void onSubmit((name) => data.get(name) as string)
      .catch(setFailure)
      .finally(() => setBusy(false));
  }
  return (
    <form class={kind} autocomplete="off" aria-busy={isBusy} onSubmit={submit}>
      {children}
      <Failure error={failure} />
    </form>
  );
}
