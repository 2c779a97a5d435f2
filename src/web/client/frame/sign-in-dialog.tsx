import type { JSX } from "preact";
import { request } from "../shared/player/requests.js";
import type { SignInRequest } from "../shared/player/state.js";
import { Dialog } from "../shared/widgets/dialog.js";
import { Form } from "../shared/widgets/form.js";

export function SignIn({ needs, end }: SignInRequest): JSX.Element {
  async function submit(field: (name: string) => string): Promise<void> {
    await request("POST /api/sign-in", { password: field("password"), needs });
    end(true);
  }
  return (
    <Dialog title="Sign in" onClose={() => end(false)}>
      <Form onSubmit={submit}>
        <label>
          {needs === "admin" ? "Admin password" : "Password"}
          <input name="password" type="password" autocomplete="current-password" required />
        </label>
        <button class="button primary">Sign in</button>
      </Form>
    </Dialog>
  );
}
