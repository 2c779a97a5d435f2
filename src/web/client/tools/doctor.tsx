import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import type { Finding } from "../../api.js";
import { toastFailure } from "../shared/player/actions.js";
import { call } from "../shared/player/sign-in.js";
import { Button } from "../shared/widgets/button.js";
import { Findings } from "../shared/widgets/findings.js";

/** A link to a file of the admin's. A browser would save a refusal as the file, so the sign-in is made sure of first. */
function Download({ href, name, children }: { href: string; name: string; children: ComponentChildren }): JSX.Element {
  function download(event: Event): void {
    event.preventDefault();
    const link = Object.assign(document.createElement("a"), { href, download: name });
    call("GET /api/setup", undefined).then(() => link.click(), toastFailure);
  }
  return (
    <a class="button" href={href} download={name} onClick={download}>
      {children}
    </a>
  );
}

export function Doctor(): JSX.Element {
  const [report, setReport] = useState<{ steps: readonly Finding[]; time: string }>();
  async function run(): Promise<void> {
    setReport(undefined);
    const { steps } = await call("POST /api/doctor", undefined);
    setReport({ steps, time: new Date().toLocaleTimeString() });
  }
  return (
    <div class="card">
      <h3>Doctor</h3>
      <p class="hint">{report ? `As it was at ${report.time}.` : "Checks every step from server to DAC."}</p>
      <div aria-live="polite">{report && <Findings steps={report.steps} />}</div>
      <Button onPress={run}>Run the doctor</Button>
      <Download href="api/report" name="moonlet-report.txt">
        Download a report for a bug
      </Download>
    </div>
  );
}
