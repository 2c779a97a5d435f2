import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { List } from "../shared/items/list.js";
import { act, toast } from "../shared/player/actions.js";
import { useStore } from "../shared/player/state.js";
import { Button } from "../shared/widgets/button.js";
import { Dialog } from "../shared/widgets/dialog.js";
import { Form } from "../shared/widgets/form.js";

export function QueueView(): JSX.Element {
  const { now } = useStore();
  const [isSaving, setSaving] = useState(false);
  const isEmpty = !now?.queueLength;
  async function clear(): Promise<void> {
    const isCleared = await act("POST /api/clear", undefined);
    if (isCleared)
      toast("The queue is cleared.", () => void act("POST /api/undo-clear", undefined, "The queue is back."));
  }
  async function saveAsPlaylist(field: (name: string) => string): Promise<void> {
    const isSaved = await act("POST /api/save", { id: field("name") }, "Saved as a playlist.");
    if (isSaved) setSaving(false);
  }
  return (
    <>
      <h2 class="title">Queue</h2>
      <div class="row">
        <Button disabled={isEmpty} onPress={() => setSaving(true)}>
          Save
        </Button>
        <Button disabled={isEmpty} onPress={clear}>
          Clear
        </Button>
      </div>
      <List
        kind="queue"
        empty={
          <>
            <p>The queue is empty.</p>
            <a class="button" href="#albums">
              Choose an album
            </a>
          </>
        }
      />
      {isSaving && (
        <Dialog title="Save the queue" onClose={() => setSaving(false)}>
          <Form onSubmit={saveAsPlaylist}>
            <label>
              Name <input name="name" required />
            </label>
            <button class="button primary">Save the playlist</button>
          </Form>
        </Dialog>
      )}
    </>
  );
}
