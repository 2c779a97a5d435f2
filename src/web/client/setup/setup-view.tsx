// The set-up form, and saving it.
import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import type { Choices, Finding } from "../../api.js";
import { toast } from "../shared/player/actions.js";
import { problemOf, statusOf } from "../shared/player/requests.js";
import { save, type SaveRequest, useSetup } from "../shared/player/settings.js";
import { call } from "../shared/player/sign-in.js";
import { outlastingDoubleTap } from "../shared/timing.js";
import { Button } from "../shared/widgets/button.js";
import { Form } from "../shared/widgets/form.js";
import { Pending } from "../shared/widgets/placeholders.js";
import { differences, type Draft, type RefusedValue, savedIn, wantedIn } from "./draft.js";
import { Field } from "./fields.js";
import { House } from "./house.js";
import { MusicSource } from "./music-source.js";
import { type Outcome, OutcomeCard, outcomeOf } from "./outcome.js";
import { Sound } from "./sound.js";

/** What has been changed and not saved. It outlasts a visit to another view. */
let unsaved: Choices = {};

/** Saves those of the values that differ. Another phone may have saved since this form was filled. */
async function saveChanges(wanted: Choices, acceptsPause: boolean): Promise<readonly Finding[]> {
  const saved = savedIn(await call("GET /api/setup", undefined));
  return save({ ...differences(wanted, saved), acceptsPause });
}

export function SetupView(): JSX.Element {
  const [version, setVersion] = useState(0);
  const [, redraw] = useState(unsaved);
  const [outcome, setOutcome] = useState<Outcome>();
  const [refused, setRefused] = useState<RefusedValue>();
  const saveButton = useRef<HTMLButtonElement>(null);
  const acceptsPause = useRef(false);
  const loaded = useSetup(version);
  const setup = loaded.data;
  if (!setup) return <Pending loaded={loaded} />;

  function keep(choices: Choices): void {
    unsaved = choices;
    redraw(choices);
  }
  function change(changes: Choices): void {
    keep({ ...unsaved, ...changes });
    if (refused && refused.name in changes) setRefused(undefined);
  }
  function forgetOutcome(): void {
    setOutcome(undefined);
    setRefused(undefined);
  }
  function discard(): void {
    const discarded = unsaved;
    keep({});
    forgetOutcome();
    toast("The changes are discarded.", () => keep(discarded));
  }
  function remedy({ acceptsPause: accepts = false, ...changes }: SaveRequest): void {
    change(changes);
    acceptsPause.current = accepts;
    saveButton.current?.click();
  }
  function showFailure(error: unknown): void {
    const problem = problemOf(error);
    if (problem?.code === "bad-value" && saveButton.current?.form?.elements.namedItem(problem.name)) {
      setRefused(problem);
    } else if (statusOf(error) === 0) {
      setOutcome({
        heading: "No answer",
        text: "The player did not answer, so it is not known whether this was saved.",
      });
    } else setOutcome(outcomeOf(error));
  }
  const submit = async (): Promise<void> => {
    const wanted = wantedIn(setup, unsaved);
    const submitted = unsaved;
    const accepts = acceptsPause.current;
    acceptsPause.current = false;
    forgetOutcome();
    if (!(wanted.dac ?? setup.values.dac) && setup.dacs.some(({ device }) => device)) {
      return setOutcome({ heading: "Not saved", text: "Choose a DAC." });
    }
    const warnings = await outlastingDoubleTap(saveChanges(wanted, accepts)).catch(showFailure);
    if (!warnings) return;
    // What was typed meanwhile is still to be saved.
    unsaved = differences(unsaved, submitted);
    setVersion(version + 1);
    if (warnings.length > 0) return setOutcome({ heading: "Saved, with a warning", steps: warnings });
    toast("Saved.");
    const isFinished = Object.keys(unsaved).length === 0;
    const isStillShown = saveButton.current !== null;
    if (isFinished && isStillShown) location.hash = "playing";
  };

  const saved = savedIn(setup);
  const changes = differences(unsaved, saved);
  const hasChanges = Object.keys(changes).length > 0;
  const draft: Draft = { setup, values: { ...saved, ...wantedIn(setup, unsaved) }, changes, refused, change };
  return (
    <Form class="stack narrow" onSubmit={submit}>
      <div class="card">
        <h3>Room</h3>
        <Field draft={draft} name="name" label="Room name" />
        <p class="hint">Music apps list the player under this name.</p>
      </div>
      {setup.isLocked && (
        <p class="banner">A configuration file on the player's card sets the server, the share and the DAC.</p>
      )}
      <fieldset class="stack" disabled={setup.isLocked}>
        <MusicSource draft={draft} onSearch={() => setVersion(version + 1)} />
        <Sound draft={draft} />
        <House draft={draft} />
      </fieldset>
      {outcome && <OutcomeCard outcome={outcome} onRemedy={remedy} />}
      <div class={hasChanges ? "actions pinned" : "actions"}>
        <button ref={saveButton} class="button primary">
          Check and save
        </button>
        {hasChanges && <Button onPress={discard}>Discard changes</Button>}
      </div>
      {!setup.hasPassword.admin_password && (
        <p class="hint">
          Anyone on your network can change this. <a href="#tools">Set a password</a>
        </p>
      )}
    </Form>
  );
}
