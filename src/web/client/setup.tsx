// The set-up form, and saving it.
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Api, Choices, Finding, Setup } from "../api.js";
import { differences, type Draft, type RefusedValue, savedIn, wantedIn } from "./setup/draft.js";
import { Field } from "./setup/fields.js";
import { House } from "./setup/house.js";
import { MusicSource } from "./setup/music-source.js";
import { type Outcome, OutcomeCard, outcomeOf, type SaveRequest } from "./setup/outcome.js";
import { Sound } from "./setup/sound.js";
import {
  call,
  type Loaded,
  problemOf,
  refresh,
  request,
  signIn,
  state,
  statusOf,
  toast,
  useLoaded,
  useStore,
  versionOf,
} from "./store.js";
import { Button, Form, Pending } from "./widgets.js";

const sleep = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

/** What has been changed and not saved. It outlasts a visit to another view. */
let unsaved: Choices = {};

export function useSetup(version = 0): Loaded<Setup> {
  const { now } = useStore();
  const loaded = useLoaded(() => request("GET /api/setup", undefined), [version, versionOf(), now?.isSignedIn]);
  const wasShown = useRef(false);
  wasShown.current ||= loaded.data !== undefined;
  useEffect(() => {
    // Only on the way in. Later it may be the visitor who has signed out, or is changing the password.
    if (statusOf(loaded.error) === 401 && !wasShown.current) void signIn("admin");
  }, [statusOf(loaded.error)]);
  return loaded;
}

export async function untilRestarted(startedMs: number | undefined): Promise<void> {
  while (state.isAway || state.now?.startedMs === startedMs) await sleep(1000).then(refresh);
}

/** Waits for the player that new settings bring. A renamed appliance is followed to its new name, and to `view` there. */
export async function followRestart(
  { restarts, host }: Api["POST /api/settings"][1],
  startedMs: number | undefined,
  view = "",
): Promise<void> {
  if (host && location.hostname.endsWith(".local") && location.hostname !== host) {
    toast(`Saved. The player is moving to ${host}…`);
    await sleep(restarts === "box" ? 60_000 : 10_000);
    location.assign(`//${host}${location.port && `:${location.port}`}/${view}`);
  }
  await (restarts ? untilRestarted(startedMs) : refresh());
}

/** Saves, and waits for the player to run with the new settings. */
export async function save(choices: SaveRequest): Promise<readonly Finding[]> {
  const { startedMs } = state.now ?? {};
  const reply = await call("POST /api/settings", choices);
  await followRestart(reply, startedMs);
  return reply.warnings ?? [];
}

const savedNow = async (): Promise<Choices> => savedIn(await call("GET /api/setup", undefined));

/** Saves those of the values that differ. The reply may be lost while the player restarts, so then it looks. */
async function saveChanges(wanted: Choices, acceptsPause: boolean): Promise<readonly Finding[]> {
  try {
    // Another phone may have saved since this form was filled.
    return await save({ ...differences(wanted, await savedNow()), acceptsPause });
  } catch (error) {
    if (statusOf(error) !== 0) throw error;
    await sleep(1500);
    if (Object.keys(differences(wanted, await savedNow())).length > 0) throw error;
    return [];
  }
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
    const accepts = acceptsPause.current;
    acceptsPause.current = false;
    forgetOutcome();
    if (!(wanted.dac ?? setup.values.dac) && setup.dacs.some(({ device }) => device)) {
      return setOutcome({ heading: "Not saved", text: "Choose a DAC." });
    }
    const warnings = await saveChanges(wanted, accepts).catch(showFailure);
    if (!warnings) return;
    unsaved = {};
    setVersion(version + 1);
    if (warnings.length > 0) return setOutcome({ heading: "Saved, with a warning", steps: warnings });
    toast("Saved.");
    location.hash = "playing";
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
