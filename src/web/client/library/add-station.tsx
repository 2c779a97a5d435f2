import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { act } from "../shared/player/actions.js";
import { Button } from "../shared/widgets/button.js";
import { Dialog } from "../shared/widgets/dialog.js";
import { Form } from "../shared/widgets/form.js";

export function AddStation(): JSX.Element {
  const [isOpen, setOpen] = useState(false);
  async function save(field: (name: string) => string): Promise<void> {
    const isAdded = await act("POST /api/add-station", { id: field("url"), title: field("title") });
    if (isAdded) setOpen(false);
  }
  return (
    <div class="row">
      <Button onPress={() => setOpen(true)}>Add a station</Button>
      {isOpen && (
        <Dialog title="Add a station" onClose={() => setOpen(false)}>
          <Form onSubmit={save}>
            <label>
              Name <input name="title" required />
            </label>
            <label>
              Address <input name="url" type="url" placeholder="https://" required />
            </label>
            <button class="button primary">Add</button>
          </Form>
        </Dialog>
      )}
    </div>
  );
}
