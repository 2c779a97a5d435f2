import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Choices, Finding, Setup } from "../api.js";
import { type Draft, Field, MusicSource, Option } from "./music-source.js";
import {
  call,
  type Loaded,
  plainWords,
  refresh,
  request,
  RequestError,
  signIn,
  state,
  statusOf,
  toast,
  useLoaded,
  useStore,
  versionOf,
} from "./store.js";
import { Button, Findings, Form, Pending } from "./widgets.js";

const sleep = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

/** What has been changed and not saved. It outlasts a visit to another view. */
let unsaved: Choices = {};

export function useSetup(version = 0): Loaded<Setup> {
  const { now } = useStore();
  const loaded = useLoaded(() => request("GET /api/setup", undefined), [version, versionOf(), now?.isSignedIn]);
  useEffect(
    () => void (statusOf(loaded.error) === 401 && !state.now?.isSignedIn && signIn()),
    [statusOf(loaded.error)],
  );
  return loaded;
}

export async function untilRestarted(startedMs: number | undefined): Promise<void> {
  while (state.isAway || state.now?.startedMs === startedMs) await sleep(1000).then(refresh);
}

/** Saves, and waits for the player to run with the new settings. A renamed appliance is followed to its new name. */
export async function save(choices: Choices): Promise<readonly Finding[]> {
  const { startedMs } = state.now ?? {};
  const { restarts, host, warnings = [] } = await call("POST /api/settings", choices);
  if (host && location.hostname.endsWith(".local") && location.hostname !== host) {
    toast(`Saved. The player is moving to ${host}…`);
    await sleep(restarts === "box" ? 60_000 : 10_000);
    location.assign(`//${host}${location.port && `:${location.port}`}/`);
  }
  await (restarts ? untilRestarted(startedMs) : refresh());
  return warnings;
}

const savedIn = ({ values, localFolder }: Setup): Choices => ({
  ...values,
  share: values.share || (localFolder && !values.server ? "local" : ""),
});
const differences = (wanted: Choices, saved: Choices): Choices =>
  Object.fromEntries(
    Object.entries(wanted).filter(([name, value]) => value !== undefined && value !== saved[name as keyof Choices]),
  );

function Select({
  draft,
  name,
  label,
  options,
}: {
  draft: Draft;
  name: keyof Choices;
  label: string;
  options: Record<string, string>;
}): JSX.Element {
  return (
    <label>
      {label}
      <select
        value={draft.values[name]}
        onChange={({ currentTarget }) => draft.change({ [name]: currentTarget.value })}
      >
        {Object.entries(options).map(([value, text]) => (
          <option value={value}>{text}</option>
        ))}
      </select>
    </label>
  );
}

function Switch({
  draft,
  name,
  label,
  detail,
}: {
  draft: Draft;
  name: keyof Choices;
  label: string;
  detail: string;
}): JSX.Element {
  return (
    <label class="option">
      <input
        type="checkbox"
        checked={draft.values[name] !== "no"}
        onChange={({ currentTarget }) => draft.change({ [name]: currentTarget.checked ? "yes" : "no" })}
      />
      <b>{label}</b>
      <span>{detail}</span>
    </label>
  );
}

function Sound({ draft }: { draft: Draft }): JSX.Element {
  const { setup, values, change } = draft;
  const [note, setNote] = useState("");
  const options = (isPresent: boolean): JSX.Element[] =>
    setup.dacs.flatMap(({ id, name, device }) =>
      Boolean(device) === isPresent ? (
        <Option
          group="dac"
          title={name}
          detail={device && `ALSA device ${device}`}
          checked={id === values.dac}
          onChoice={() => change({ dac: id })}
        />
      ) : (
        []
      ),
    );
  async function playTone(): Promise<void> {
    const volume = state.now?.volume;
    const level =
      volume === undefined ? "" : ` The volume is ${volume}${volume < 20 ? ", which may be too low to hear" : ""}.`;
    setNote("A low note on the left, then a higher one on the right…");
    setNote(
      await call("POST /api/tone", { dac: values.dac }).then(
        ({ format }) => `Played as ${format}: a low note on the left, then a higher one on the right.${level}`,
        plainWords,
      ),
    );
  }
  return (
    <div class="card">
      <h3>Sound</h3>
      {options(true)}
      {options(false).length > 0 && (
        <details>
          <summary>Boards and sockets that were not found</summary>
          {options(false)}
          <p class="hint">Choosing a HAT restarts the player.</p>
        </details>
      )}
      <p class="hint" role="status">
        {options(true).length > 0 ? note : "No DAC was found. Plug it in, switch it on, and search again."}
      </p>
      <Button onPress={playTone}>Play a test tone</Button>
      <details>
        <summary>Volume and DSD</summary>
        <div class="stack">
          <Select
            draft={draft}
            name="volume"
            label="Volume control"
            options={{
              hardware: "The DAC's own, if it has one",
              software: "Software (bit-perfect only at 100)",
              none: "None",
            }}
          />
          <Field draft={draft} name="max_volume" label="Highest volume" type="number" min="0" max="100" />
          <Field draft={draft} name="start_volume" label="Volume at the first start" type="number" min="0" max="100" />
          <Select
            draft={draft}
            name="dop"
            label="DSD"
            options={{ no: "Native, or else converted to PCM", yes: "As DoP (noise on a DAC without it)" }}
          />
        </div>
      </details>
    </div>
  );
}

export function SetupView(): JSX.Element {
  const [version, setVersion] = useState(0);
  const [, redraw] = useState(unsaved);
  const [result, setResult] = useState<{ heading: string; text?: string; steps?: readonly Finding[] }>();
  const alert = useRef<HTMLDivElement>(null);
  useEffect(() => alert.current?.focus(), [result]);
  const loaded = useSetup(version);
  const setup = loaded.data;
  if (!setup) return <Pending loaded={loaded} />;
  const present = setup.dacs.filter(({ device }) => device);
  const wanted = { ...(!setup.values.dac && present.length === 1 && { dac: present[0]?.id }), ...unsaved };
  const values = { ...savedIn(setup), ...wanted };
  const draft = { setup, values, change: (changes: Choices) => redraw((unsaved = { ...unsaved, ...changes })) };

  async function submit(): Promise<void> {
    if (!values.dac && present.length > 1) return setResult({ heading: "Not saved", text: "Choose a DAC." });
    setResult(undefined);
    const fresh = async (): Promise<Choices> => savedIn(await call("GET /api/setup", undefined));
    let warnings: readonly Finding[] = [];
    try {
      // Another phone may have saved since this form was filled.
      warnings = await save(differences(wanted, await fresh()));
    } catch (error) {
      const steps = error instanceof RequestError ? error.steps?.filter(({ result }) => result === "fault") : undefined;
      if (statusOf(error) !== 0) return setResult({ heading: "Not saved", text: plainWords(error), steps });
      const left = await sleep(1500)
        .then(fresh)
        .then(
          (saved) => Object.keys(differences(wanted, saved)),
          () => undefined,
        );
      if (left?.length !== 0)
        return setResult({
          heading: "No answer",
          text: "The player did not answer, so it is not known whether this was saved.",
        });
    }
    unsaved = {};
    setVersion(version + 1);
    if (warnings.length > 0) return setResult({ heading: "Saved, with a warning", steps: warnings });
    toast("Saved.");
    location.hash = "playing";
  }

  return (
    <Form class="stack narrow" onSubmit={submit}>
      <div class="card">
        <h3>Room</h3>
        <Field draft={draft} name="name" label="Room name" />
        <p class="hint">Music apps list the player under this name.</p>
      </div>
      {setup.isLocked && (
        <p class="banner">The mpd.conf on the player's card sets the server, the share and the DAC.</p>
      )}
      <fieldset class="stack" disabled={setup.isLocked}>
        <MusicSource draft={draft} onSearch={() => setVersion(version + 1)} />
        <Sound draft={draft} />
        <div class="card">
          <h3>The house</h3>
          <Switch draft={draft} name="rooms" label="Rooms" detail="Play in step with other moonlets." />
          <Switch draft={draft} name="airplay" label="AirPlay" detail="Play from an iPhone, iPad or Mac." />
          <Switch
            draft={draft}
            name="upnp_renderer"
            label="UPnP and DLNA"
            detail="Play from Android and desktop apps."
          />
          {values.share && values.share !== "local" && (
            <>
              <Switch
                draft={draft}
                name="wake_server"
                label="Let the server sleep"
                detail="Play wakes it, by Wake-on-LAN."
              />
              <Field draft={draft} name="keep_limit" label="Room for kept music" placeholder="Half of what is free" />
            </>
          )}
          {values.server && (
            <Switch
              draft={draft}
              name="share_playlists"
              label="Share playlists between rooms"
              detail="They are kept on the server."
            />
          )}
          {values.server ? (
            <Switch draft={draft} name="share_ratings" label="Share ratings between rooms" detail="Favourites too." />
          ) : (
            <p class="hint">With a server, rooms can share playlists and ratings.</p>
          )}
        </div>
      </fieldset>
      {result && (
        <div ref={alert} class="card" role="alert" tabIndex={-1}>
          <h3>{result.heading}</h3>
          {result.steps && <Findings steps={result.steps} />}
          <p class="hint">{result.text}</p>
        </div>
      )}
      <button class="button primary">Check and save</button>
      {!setup.hasPassword.admin_password && (
        <p class="hint">
          Anyone on your network can change this. <a href="#tools">Set a password</a>
        </p>
      )}
    </Form>
  );
}
