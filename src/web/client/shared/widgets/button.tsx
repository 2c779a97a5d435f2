import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { toastFailure } from "../player/actions.js";
import { Icon, type IconName } from "./icon.js";

interface ButtonProps {
  readonly onPress: () => unknown;
  readonly children?: ComponentChildren;
  /** With an icon, `label` is all that names the button. */
  readonly icon?: IconName;
  readonly label?: string;
  readonly class?: string;
  readonly disabled?: boolean;
  readonly isOn?: boolean;
}

/** Shows that it is busy while its work runs, and shows a failure. */
export function Button({ onPress, children, icon, label, isOn, disabled, class: kind = "" }: ButtonProps): JSX.Element {
  const [isBusy, setBusy] = useState(false);
  async function press(): Promise<void> {
    if (isBusy && !icon) return;
    setBusy(true);
    try {
      await onPress();
    } catch (error) {
      toastFailure(error);
    }
    setBusy(false);
  }
  return (
    <button
      type="button"
      class={`${icon ? "round" : "button"} ${kind}`}
      aria-label={label}
      aria-pressed={isOn}
      aria-busy={isBusy}
      disabled={disabled}
      onClick={() => void press()}
    >
      {icon ? <Icon name={icon} /> : children}
    </button>
  );
}
