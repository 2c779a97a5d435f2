import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { toastFailure } from "../shared/player/actions.js";
import { plainWords } from "../shared/player/failures.js";
import { statusOf } from "../shared/player/requests.js";
import { Button } from "../shared/widgets/button.js";
import { Dialog } from "../shared/widgets/dialog.js";
import { Form } from "../shared/widgets/form.js";

const LOCKED = 423;
const NEEDS_CONSENT = 428;

/** Taking a room into the group of another may need the passwords of both. Each goes only to its own room. */
interface Passwords {
  readonly password?: string;
  readonly leaderPassword?: string;
}

interface Answers extends Passwords {
  /** A room with no volume may play at its full level. */
  readonly allowsFixed?: boolean;
}

type Attempt = (answers: Answers) => Promise<unknown>;

interface Locked {
  readonly attempt: Attempt;
  readonly given: Answers;
  readonly wanted: keyof Answers;
  readonly problem: string;
}

/** `run` makes a request of another room, and `dialog` asks for that room's password, or for consent to its fixed level. */
export function useLockedRooms(): { run: (attempt: Attempt) => Promise<void>; dialog: JSX.Element | undefined } {
  const [locked, setLocked] = useState<Locked>();
  async function run(attempt: Attempt, given: Answers = {}): Promise<void> {
    try {
      await attempt(given);
      setLocked(undefined);
    } catch (error) {
      if (statusOf(error) === NEEDS_CONSENT)
        return setLocked({ attempt, given, wanted: "allowsFixed", problem: plainWords(error) });
      if (statusOf(error) !== LOCKED) {
        setLocked(undefined);
        return toastFailure(error);
      }
      const wanted = "isOfLeader" in (error as Error) ? "leaderPassword" : "password";
      setLocked({ attempt, given, wanted, problem: plainWords(error) });
    }
  }
  if (locked?.wanted === "allowsFixed") {
    const dialog = (
      <Dialog key={locked.wanted} title="That room has a fixed level" onClose={() => setLocked(undefined)}>
        <p class="hint" role="alert">
          {locked.problem} Turn its amplifier down first.
        </p>
        <Button onPress={() => run(locked.attempt, { ...locked.given, allowsFixed: true })}>Play at full level</Button>
      </Dialog>
    );
    return { run, dialog };
  }
  const dialog = locked && (
    <Dialog key={locked.wanted} title="That room is locked" onClose={() => setLocked(undefined)}>
      <Form onSubmit={(field) => run(locked.attempt, { ...locked.given, [locked.wanted]: field("password") })}>
        <p class="hint" role="alert">
          {locked.problem}
        </p>
        <label>
          Its password <input name="password" type="password" autocomplete="off" required />
        </label>
        <button class="button primary">Try again</button>
      </Form>
    </Dialog>
  );
  return { run, dialog };
}
