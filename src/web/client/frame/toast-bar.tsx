import type { JSX } from "preact";
import { toast } from "../shared/player/actions.js";
import { update, useStore } from "../shared/player/state.js";
import { Button } from "../shared/widgets/button.js";

export function ToastBar(): JSX.Element {
  const { text, undo, technical } = useStore().toast ?? {};
  function undoAndClose(): void {
    update({ toast: undefined });
    undo?.();
  }
  return (
    <div class="toast" role="status">
      {text && <p>{text}</p>}
      {undo && <Button onPress={undoAndClose}>Undo</Button>}
      {technical && <Button onPress={() => toast(technical)}>Details</Button>}
    </div>
  );
}
