import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Now } from "../../api.js";
import { act } from "../shared/player/actions.js";
import { Button } from "../shared/widgets/button.js";
import { Dialog } from "../shared/widgets/dialog.js";
import { useSecondsSinceNow } from "./progress.js";

function labelOf({ sleepSeconds, sleepsAfterSong }: Now, passed: number): string {
  if (sleepsAfterSong) return "Sleep after this song";
  if (sleepSeconds === undefined) return "Sleep timer";
  return `Sleep in ${Math.max(1, Math.ceil((sleepSeconds - passed) / 60))} min`;
}

export function SleepTimer({ now }: { now: Now }): JSX.Element {
  const [isOpen, setOpen] = useState(false);
  const passed = useSecondsSinceNow();
  const isOn = now.sleepSeconds !== undefined || now.sleepsAfterSong;
  const hasEnd = now.durationSeconds !== undefined && now.lentTo === undefined && now.house?.leader === undefined;
  function set(value: number | "song"): Promise<boolean> {
    setOpen(false);
    return act("POST /api/sleep", { value });
  }
  return (
    <>
      <Button isOn={isOn} onPress={() => setOpen(true)}>
        {labelOf(now, passed)}
      </Button>
      {isOpen && (
        <Dialog title="Pause the music" onClose={() => setOpen(false)}>
          {hasEnd && <Button onPress={() => set("song")}>When this song ends</Button>}
          {[15, 30, 45, 60, 90].map((minutes) => (
            <Button onPress={() => set(minutes * 60)}>In {minutes} minutes</Button>
          ))}
          {isOn && <Button onPress={() => set(0)}>Turn the timer off</Button>}
        </Dialog>
      )}
    </>
  );
}
