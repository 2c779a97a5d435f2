// Downloading a backup, and choosing one to restore.
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Restore } from "../../restore-api.js";
import { toast } from "../shared/player/actions.js";
import { plainWords } from "../shared/player/failures.js";
import { request } from "../shared/player/requests.js";
import { call } from "../shared/player/sign-in.js";
import { state } from "../shared/player/state.js";
import { Button } from "../shared/widgets/button.js";
import { Form } from "../shared/widgets/form.js";
import { RestoreCard } from "./restore.js";
import { progressInWords, upload } from "./upload.js";

/** Time enough for the browser to have saved the file. */
const KEEP_DOWNLOAD_MS = 60_000;

/** The file is offered only once all of it has come, so that half a backup is never saved. */
async function download(): Promise<void> {
  const { values } = await call("GET /api/setup", undefined);
  const file = await fetch("api/backup")
    .then((response) => (response.ok ? response.blob() : undefined))
    .catch(() => undefined);
  if (!file) {
    const { reason = "The download was cut off." } = await call("GET /api/backup-failure", undefined);
    throw new Error(reason);
  }
  const link = document.createElement("a");
  link.href = URL.createObjectURL(file);
  // Swedish writes a date as ISO does.
  link.download = `moonlet backup, ${values.name}, ${new Date().toLocaleDateString("sv")}.jsonl`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), KEEP_DOWNLOAD_MS);
  toast("The backup is made.");
}

/** `onChange` tells that the settings may have changed. */
export function Backup({ onChange }: { onChange: () => void }): JSX.Element {
  const [file, setFile] = useState<File>();
  const [restore, setRestore] = useState<Restore>();
  const [progress, setProgress] = useState("");
  const [failure, setFailure] = useState<{ heading: string; text: string }>();
  const alert = useRef<HTMLDivElement>(null);
  useEffect(() => alert.current?.scrollIntoView({ block: "center" }), [failure]);
  useEffect(() => {
    // One may have been left half-way, by a restart or on another phone.
    request("GET /api/restore", undefined).then(
      (reply) => setRestore((present) => present ?? reply.restore),
      () => {},
    );
  }, [state.now?.isSignedIn]);

  async function attempt(heading: string, work: () => Promise<void>): Promise<void> {
    setFailure(undefined);
    await work().catch((error: unknown) => setFailure({ heading, text: plainWords(error) }));
    setProgress("");
  }
  async function send(): Promise<void> {
    const onProgress = (fraction: number): void => setProgress(progressInWords(fraction, "Restoring…"));
    if (file) show(await upload<Restore>("api/restore?ask", file, onProgress));
  }
  function show(next: Restore | undefined): void {
    setRestore(next);
    if (next?.stage === "done" || next?.stage === "unfinished" || !next) onChange();
  }

  if (restore) return <RestoreCard restore={restore} onChange={show} />;
  return (
    <Form class="card" onSubmit={() => attempt("Not restored", send)}>
      <h3>Backup</h3>
      <p class="hint">
        It holds the settings, playlists, stations, favourites, what is kept and the queue, and no password.
      </p>
      <Button onPress={() => attempt("No backup was made", download)}>Download a backup</Button>
      <label>
        Backup file <input type="file" required onChange={({ currentTarget }) => setFile(currentTarget.files?.[0])} />
      </label>
      <p class="hint" role="status">
        {progress}
      </p>
      {failure && (
        <div ref={alert} class="banner" role="alert">
          <b>{failure.heading}.</b> {failure.text}
        </div>
      )}
      <button class="button">Restore the backup</button>
    </Form>
  );
}
