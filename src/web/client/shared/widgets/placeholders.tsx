// What a view shows while it has nothing of its own.
import type { JSX } from "preact";
import { plainWords } from "../player/failures.js";
import type { Loaded } from "../player/loading.js";
import { statusOf } from "../player/requests.js";
import { signInAfter } from "../player/sign-in.js";
import { useStore } from "../player/state.js";
import { Button } from "./button.js";

export function NeedsPassword({ onSignIn }: { onSignIn: () => unknown }): JSX.Element {
  return (
    <div class="empty">
      <h2>This needs the password</h2>
      <Button class="primary" onPress={onSignIn}>
        Sign in
      </Button>
    </div>
  );
}

/** Stands in for data that is not there: it is loading, or says why not. */
export function Pending({ loaded: { error } }: { loaded: Loaded<unknown> }): JSX.Element {
  useStore();
  if (statusOf(error) === 401) return <NeedsPassword onSignIn={() => signInAfter(error)} />;
  return (
    <p class="empty" role="status">
      {error ? plainWords(error) : "Loading…"}
    </p>
  );
}

export function Invitation(): JSX.Element {
  return (
    <div class="empty">
      <h2>Welcome</h2>
      <p>This player has no music yet.</p>
      <a class="button primary" href="#setup">
        Set it up
      </a>
    </div>
  );
}
