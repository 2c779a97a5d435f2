// The doctor, the admin password, a rescan, a restart, Wi-Fi and updates.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Finding, Setup } from "../api.js";
import { Backup } from "./backup.js";
import { save, untilRestarted, useSetup } from "./setup.js";
import { act, call, listen, state, toast } from "./store.js";
import { upload } from "./upload.js";
import { Button, Download, Findings, Form, Pending } from "./widgets.js";

function Doctor(): JSX.Element {
  const [report, setReport] = useState<{ steps: readonly Finding[]; time: string }>();
  async function run(): Promise<void> {
    setReport(undefined);
    setReport({ ...(await call("POST /api/doctor", undefined)), time: new Date().toLocaleTimeString() });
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

function AdminPassword({
  setup: { hasPassword, hasPasswordInFile },
  onChange,
}: {
  setup: Setup;
  onChange: () => void;
}): JSX.Element {
  const [isShown, setShown] = useState(false);
  const [password, setPassword] = useState("");
  async function set(admin_password: string): Promise<void> {
    await save({ admin_password });
    setPassword("");
    onChange();
    toast(
      `The password is ${admin_password ? "set" : "removed"}.${hasPasswordInFile ? " The one in the player's configuration file stays, and still works." : ""}`,
    );
  }
  async function signOut(): Promise<void> {
    await call("POST /api/sign-out", undefined);
    location.hash = "playing";
    listen();
  }
  return (
    <Form class="card" onSubmit={() => set(password)}>
      <h3>Admin password</h3>
      <p class="hint">
        {hasPassword.admin_password
          ? "Set-up and Tools need the password."
          : "None is set, so anyone on your network can change this player. With one, everybody can still play."}
      </p>
      <label>
        New password{" "}
        <input
          {...(isShown ? { type: "text" } : { type: "password" })}
          autocomplete="new-password"
          required
          value={password}
          onInput={({ currentTarget }) => setPassword(currentTarget.value)}
        />
      </label>
      <div class="row">
        <button class="button">Set password</button>
        <Button isOn={isShown} onPress={() => setShown(!isShown)}>
          Show
        </Button>
        {hasPassword.admin_password && <Button onPress={() => set("")}>Remove</Button>}
        {hasPassword.admin_password && <Button onPress={signOut}>Sign out</Button>}
      </div>
    </Form>
  );
}

function Wifi({ wifi: { name, country, failure } }: { wifi: NonNullable<Setup["wifi"]> }): JSX.Element {
  const [note, setNote] = useState(
    failure ?? "If the new network cannot be joined, the player goes back to the old one.",
  );
  async function change(field: (name: string) => string): Promise<void> {
    await call("POST /api/wifi", { name: field("name"), password: field("password"), country: field("country") });
    setNote("The player is trying that network. Join it too, and open this page again in a minute.");
  }
  return (
    <Form class="card" onSubmit={change}>
      <h3>Wi-Fi</h3>
      <label>
        Network <input name="name" autocapitalize="none" required defaultValue={name} />
      </label>
      <label>
        Wi-Fi password <input name="password" type="password" autocomplete="off" />
      </label>
      <label>
        Country, as two letters <input name="country" required maxLength={2} defaultValue={country} />
      </label>
      <p class="hint" role="status">
        {note}
      </p>
      <button class="button">Change the network</button>
    </Form>
  );
}

const FALLBACK_NOTE = "If the new version does not start, the player goes back to this one.";

function Update(): JSX.Element {
  const [file, setFile] = useState<File>();
  const [note, setNote] = useState(FALLBACK_NOTE);
  async function install(): Promise<void> {
    const startedMs = state.now?.startedMs;
    try {
      if (file)
        await upload("api/update", file, (share) =>
          setNote(
            share < 1
              ? `Sending… ${Math.round(share * 100)} %`
              : "Installing. This takes a few minutes; leave the player on.",
          ),
        );
      setNote("Installed. The player is restarting…");
      await untilRestarted(startedMs);
      location.reload();
    } catch (error) {
      setNote(FALLBACK_NOTE);
      throw error;
    }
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

export function ToolsView(): JSX.Element {
  const [version, setVersion] = useState(0);
  const loaded = useSetup(version);
  const setup = loaded.data;
  if (!setup) return <Pending loaded={loaded} />;
  return (
    <div class="stack narrow">
      <Doctor />
      <div class="card">
        <h3>Player</h3>
        <div class="row">
          <Button onPress={() => act("POST /api/rescan", undefined, "Looking for new music.")}>
            Look for new music
          </Button>
          <Button onPress={() => act("POST /api/restart", undefined, "The player has restarted.")}>
            Restart the player
          </Button>
        </div>
      </div>
      <AdminPassword setup={setup} onChange={() => setVersion(version + 1)} />
      {setup.wifi && <Wifi wifi={setup.wifi} />}
      <Backup onChange={() => setVersion(version + 1)} />
      {setup.isAppliance && <Update />}
      <p class="hint">moonlet {setup.version}</p>
    </div>
  );
}
