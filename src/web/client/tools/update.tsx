import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { untilRestarted } from "../shared/player/settings.js";
import { state } from "../shared/player/state.js";
import { Form } from "../shared/widgets/form.js";
import { progressInWords, upload } from "./upload.js";

const FALLBACK_NOTE = "If the new version does not start, the player goes back to this one.";

export function Update(): JSX.Element {
  const [file, setFile] = useState<File>();
  const [note, setNote] = useState(FALLBACK_NOTE);
  function showProgress(fraction: number): void {
    setNote(progressInWords(fraction, "Installing. This takes a few minutes; leave the player on."));
  }
  async function install(): Promise<void> {
    if (!file) return;
    const startedMs = state.now?.startedMs;
    try {
      await upload("api/update", file, showProgress);
    } catch (error) {
      setNote(FALLBACK_NOTE);
      throw error;
    }
    setNote("Installed. The player is restarting…");
    await untilRestarted(startedMs);
    location.reload();
  }
  return (
    <Form class="card" onSubmit={install}>
      <h3>Update</h3>
      <label>
        Update file (.raucb){" "}
        <input type="file" required onChange={({ currentTarget }) => setFile(currentTarget.files?.[0])} />
      </label>
      <p class="hint" role="status">
        {note}
      </p>
      <button class="button">Install the update</button>
    </Form>
  );
}
