import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Now } from "../../api.js";
import { act } from "../shared/player/actions.js";
import { Button } from "../shared/widgets/button.js";
import { Dialog } from "../shared/widgets/dialog.js";
import { useSecondsSinceNow } from "./progress.js";

export function SleepTimer({ now: { sleepSeconds } }: { now: Now }): JSX.Element {
  const [isOpen, setOpen] = useState(false);
  const passed = useSecondsSinceNow();
  function set(minutes: number): Promise<boolean> {
    setOpen(false);
    return act("POST /api/sleep", { value: minutes * 60 });
  }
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
