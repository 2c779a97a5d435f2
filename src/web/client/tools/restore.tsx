// A restore that has begun: its questions, its result, and the passwords that it needs.
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Continuation, PasswordName, Restore, RestoreOutcome, RestoreQuestion } from "../../restore-api.js";
import { refresh } from "../shared/player/events.js";
import { plainWords } from "../shared/player/failures.js";
import { followPlayer, save } from "../shared/player/settings.js";
import { call } from "../shared/player/sign-in.js";
import { outlastingDoubleTap } from "../shared/timing.js";
import { Button } from "../shared/widgets/button.js";
import { Findings } from "../shared/widgets/findings.js";
import { Form } from "../shared/widgets/form.js";
import { Icon } from "../shared/widgets/icon.js";

const headings: Readonly<Record<Restore["stage"], string>> = {
  asking: "Before restoring",
  restarting: "Restoring…",
  unfinished: "The restore is not finished",
  done: "The backup is restored",
};

const endLabels: Readonly<Record<Restore["stage"], string>> = {
  asking: "Cancel",
  restarting: "Leave the rest",
  unfinished: "Leave the rest",
  done: "Done",
};

const passwordLabels: Readonly<Record<PasswordName, string>> = {
  server_password: "The server's password",
  share_password: "The share's password",
  admin_password: "An admin password, as the player had one",
};

type Proceed = (more?: Omit<Continuation, "id">) => Promise<void>;

function Question({ question, proceed }: { question: RestoreQuestion; proceed: Proceed }): JSX.Element {
  if (question.id === "isSameRoom") {
    const { theirName, ownName } = question;
    return (
      <>
        <p>
          The backup is of “{theirName}”, and this player is “{ownName}”.
        </p>
        <Button onPress={() => proceed({ isSameRoom: true })}>This player replaces “{theirName}”</Button>
        <Button onPress={() => proceed({ isSameRoom: false })}>This is another room</Button>
        <p class="hint">Another room keeps its name and its DAC.</p>
      </>
    );
  }
  return (
    <>
      <p>The backup could make this player louder. {question.differences.join(" ")}</p>
      <Button onPress={() => proceed({ mayBeLouder: false })}>Keep this player's</Button>
      <Button onPress={() => proceed({ mayBeLouder: true })}>Take the backup's</Button>
    </>
  );
}

function Outcomes({ outcomes }: { outcomes: readonly RestoreOutcome[] }): JSX.Element {
  return (
    <ul class="findings">
      {outcomes.map(({ title, result, detail }) => (
        <li>
          <Icon name={result === "waiting" ? "warning" : result} />
          <b>
            {title}
            <span class="unseen">: {result}</span>
          </b>
          <p>{detail}</p>
        </li>
      ))}
    </ul>
  );
}

function Passwords({
  names,
  onSubmit,
}: {
  names: readonly PasswordName[];
  onSubmit: (typed: Partial<Record<PasswordName, string>>) => Promise<void>;
}): JSX.Element {
  return (
    <Form onSubmit={(field) => onSubmit(Object.fromEntries(names.map((name) => [name, field(name)])))}>
      <p>A backup holds no password, so the player needs {names.length === 1 ? "this one" : "these"} again.</p>
      {names.map((name) => (
        <label key={name}>
          {passwordLabels[name]} <input name={name} type="password" autocomplete="new-password" />
        </label>
      ))}
      <button class="button primary">{names.length === 1 ? "Save the password" : "Save the passwords"}</button>
    </Form>
  );
}

interface RestoreProps {
  readonly restore: Restore;
  /** With nothing, the restore has ended. */
  readonly onChange: (restore: Restore | undefined) => void;
}

export function RestoreCard({ restore, onChange }: RestoreProps): JSX.Element {
  const { id, stage, question, outcomes, passwords, faults } = restore;
  const [isBusy, setBusy] = useState(false);
  const [failure, setFailure] = useState("");
  const card = useRef<HTMLDivElement>(null);

  async function attempt(work: () => Promise<void>): Promise<void> {
    setBusy(true);
    setFailure("");
    try {
      await work();
    } catch (error) {
      setFailure(plainWords(error));
    }
    setBusy(false);
  }
  async function advance(more: Omit<Continuation, "id"> = {}): Promise<Restore> {
    const next = await outlastingDoubleTap(call("POST /api/restore-continue", { id, ...more }));
    await refresh();
    return next;
  }
  const proceed: Proceed = (more) => attempt(async () => onChange(await advance(more)));
  async function savePasswords({ admin_password, ...others }: Partial<Record<PasswordName, string>>): Promise<void> {
    if (admin_password) await save({ admin_password });
    const next = stage === "done" ? { ...restore, passwords: admin_password ? [] : passwords } : await advance(others);
    onChange(next);
  }
  async function end(): Promise<void> {
    await call("POST /api/restore-end", { id });
    onChange(undefined);
  }
  async function resume(): Promise<void> {
    await followPlayer(restore, restore.outdatedStartMs, "#tools");
    onChange(await advance());
  }

  useEffect(() => {
    card.current?.focus();
    card.current?.scrollIntoView({ block: "start" });
    if (stage === "restarting") void attempt(resume);
  }, [restore]);

  const canPutBack = outcomes.some((outcome) => outcome.canPutBack) && !passwords.includes("server_password");
  const isWaiting = isBusy || (stage === "restarting" && !failure);
  return (
    <div ref={card} class="card" role="alert" tabIndex={-1}>
      <h3>{isWaiting ? headings.restarting : headings[stage]}</h3>
      {isWaiting && restore.restarts && <p class="hint">The player restarts for its HAT. Leave it on.</p>}
      {failure && <p class="banner">{failure}</p>}
      <fieldset class="stack" disabled={isWaiting}>
        {question && <Question question={question} proceed={proceed} />}
        {passwords.length > 0 && (
          <Passwords names={passwords} onSubmit={(typed) => attempt(() => savePasswords(typed))} />
        )}
        {faults.length > 0 && <Findings steps={faults} />}
        {outcomes.length > 0 && <Outcomes outcomes={outcomes} />}
        {canPutBack && (
          <>
            <p class="hint">
              If the server has lost playlists or ratings, the backup's can go back there, for every room.
            </p>
            <Button onPress={() => proceed({ putsBack: true })}>Put back what the server lacks</Button>
          </>
        )}
        {(stage === "unfinished" || (stage === "restarting" && failure)) && (
          <Button onPress={proceed}>Try again</Button>
        )}
      </fieldset>
      <Button disabled={isBusy && stage !== "restarting"} onPress={end}>
        {endLabels[stage]}
      </Button>
    </div>
  );
}
