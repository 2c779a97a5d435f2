import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { plainWords } from "./store.js";
import { upload } from "./upload.js";
import { Form } from "./widgets.js";

export function Backup(): JSX.Element {
  const [file, setFile] = useState<File>();
  const [note, setNote] = useState("It holds settings, playlists and ratings, and no passwords.");
  const restore = async (): Promise<void> =>
    file && setNote(await upload("api/restore", file).then(({ message = "" }) => plainWords(message), plainWords));
  return (
    <Form class="card" onSubmit={restore}>
      <h3>Backup</h3>
      <a class="button" href="api/backup" download="moonlet-backup.json">
        Download a backup
      </a>
      <label>
        Backup file <input type="file" required onChange={({ currentTarget }) => setFile(currentTarget.files?.[0])} />
      </label>
      <p class="hint" role="status">
        {note}
      </p>
      <button class="button">Restore the backup</button>
    </Form>
  );
}
