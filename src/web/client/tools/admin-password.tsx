import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Setup } from "../../api.js";
import { toast } from "../shared/player/actions.js";
import { listen } from "../shared/player/events.js";
import { save } from "../shared/player/settings.js";
import { call } from "../shared/player/sign-in.js";
import { Button } from "../shared/widgets/button.js";
import { Form } from "../shared/widgets/form.js";

export function AdminPassword({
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
    const caveat = hasPasswordInFile ? " The one in the player's configuration file stays, and still works." : "";
    toast(`The password is ${admin_password ? "set" : "removed"}.${caveat}`);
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
