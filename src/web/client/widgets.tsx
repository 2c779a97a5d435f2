import type { ComponentChildren, JSX, TargetedEvent, TargetedPointerEvent } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Finding } from "../api.js";
import { asSentence, type Words, wordsOf } from "./problems.js";
import {
  call,
  type Loaded,
  plainWords,
  queryOf,
  signInAfter,
  statusOf,
  technicalWords,
  toastFailure,
  update,
  useStore,
  versionOf,
} from "./store.js";

const paths = {
  moon: "M12 3a9 9 0 1 0 8.7 11.4A7.6 7.6 0 0 1 12 3z",
  play: "M8.5 5.5v13l10.5-6.5z",
  pause: "M7.5 5.5h2v13h-2zM14.5 5.5h2v13h-2z",
  next: "M5.5 6.5v11l9-5.5zM18 6v12",
  previous: "M18.5 6.5v11l-9-5.5zM6 6v12",
  speaker: "M4 9.5v5h3l5 4v-13l-5 4zM15.5 9a4 4 0 0 1 0 6M18.2 6.5a8 8 0 0 1 0 11",
  disc: "M12 3.5a8.5 8.5 0 1 0 .01 0zM12 9.8a2.2 2.2 0 1 0 .01 0z",
  chip: "M6.5 6.5h11v11h-11zM10 3.5v3M14 3.5v3M10 17.5v3M14 17.5v3M3.5 10h3M3.5 14h3M17.5 10h3M17.5 14h3",
  wave: "M3 12c3-10 6-10 9 0s6 10 9 0",
  ok: "m6 12.5 4 4 8-9",
  fault: "m7 7 10 10M17 7 7 17",
  warning: "M12 6v7.5M12 17.5v.5",
  skipped: "M7.5 12h9",
  search: "M10.5 4a6.5 6.5 0 1 0 .01 0zM15.5 15.5 20 20",
  queue: "M4 7h16M4 12h16M4 17h10",
  more: "M5 12h.5M12 12h.5M19 12h.5",
  heart: "M12 19.5C-1 11 7 1.5 12 8c5-6.5 13 3 0 11.5z",
  folder: "M3.5 6.5h6l2 2h9v10h-17z",
  sliders: "M4 8h16M4 16h16M9 5.5v5M15 13.5v5",
};
export type IconName = keyof typeof paths;

export function Icon({ name }: { name: IconName }): JSX.Element {
  return (
    <svg class={`icon ${name}`} viewBox="0 0 24 24" aria-hidden="true">
      <path d={paths[name]} />
    </svg>
  );
}

interface ButtonProps {
  readonly onPress: () => unknown;
  readonly children?: ComponentChildren;
  /** With an icon, `label` is all that names the button. */
  readonly icon?: IconName;
  readonly label?: string;
  readonly class?: string;
  readonly disabled?: boolean;
  readonly isOn?: boolean;
}

/** Shows that it is busy while its work runs, and shows a failure. */
export function Button({ onPress, children, icon, label, isOn, disabled, class: kind = "" }: ButtonProps): JSX.Element {
  const [isBusy, setBusy] = useState(false);
  async function press(): Promise<void> {
    if (isBusy && !icon) return;
    setBusy(true);
    await (async () => await onPress())().catch(toastFailure);
    setBusy(false);
  }
  return (
    <button
      type="button"
      class={`${icon ? "round" : "button"} ${kind}`}
      aria-label={label}
      aria-pressed={isOn}
      aria-busy={isBusy}
      disabled={disabled}
      onClick={() => void press()}
    >
      {icon ? <Icon name={icon} /> : children}
    </button>
  );
}

/** A link to a file of the admin's. A browser would save a refusal as the file, so the sign-in is made sure of first. */
export function Download({
  href,
  name,
  children,
}: {
  href: string;
  name: string;
  children: ComponentChildren;
}): JSX.Element {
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

/** The player's own words, folded away, for whoever looks after the server or reports a bug. */
export function Details({ lines }: { lines: readonly string[] }): JSX.Element {
  return (
    <details class="technical">
      <summary>Details</summary>
      {lines.map((line) => (
        <p>{line}</p>
      ))}
    </details>
  );
}

/** Says why something failed, beside it, and comes into view. */
export function Failure({ error }: { error: unknown }): JSX.Element | null {
  const box = useRef<HTMLDivElement>(null);
  useEffect(() => box.current?.scrollIntoView({ block: "nearest" }), [error]);
  if (error === undefined) return null;
  const technical = technicalWords(error);
  return (
    <div ref={box} role="alert">
      <p class="problem">{plainWords(error)}</p>
      {technical && <Details lines={[technical]} />}
    </div>
  );
}

/** A modal sheet. Escape, Back and a tap beside it close it. */
export function Dialog({
  title,
  onClose,
  children,
}: {
  title: string;
  onClose: () => void;
  children: ComponentChildren;
}): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    dialog.current?.showModal();
    addEventListener("hashchange", onClose);
    return () => removeEventListener("hashchange", onClose);
  }, []);
  return (
    <dialog
      ref={dialog}
      aria-label={title}
      onClose={onClose}
      onClick={({ target }) => target === dialog.current && onClose()}
    >
      <div class="stack">
        <h2>{title}</h2>
        {children}
        <Button onPress={onClose}>Cancel</Button>
      </div>
    </dialog>
  );
}

/** `onSubmit` gets the text of the form's fields by name. If it fails, the form says why. */
export function Form({
  onSubmit,
  children,
  class: kind = "stack",
}: {
  onSubmit: (field: (name: string) => string) => Promise<unknown>;
  children: ComponentChildren;
  class?: string;
}): JSX.Element {
  const [isBusy, setBusy] = useState(false);
  const [failure, setFailure] = useState<unknown>();
  function submit(event: TargetedEvent<HTMLFormElement>): void {
    event.preventDefault();
    if (isBusy) return;
    const data = new FormData(event.currentTarget);
    setBusy(true);
    // An earlier "Saved." must not stand beside this try's refusal.
    update({ toast: undefined });
    setFailure(undefined);
    void onSubmit((name) => data.get(name) as string)
      .catch(setFailure)
      .finally(() => setBusy(false));
  }
  return (
    <form class={kind} autocomplete="off" aria-busy={isBusy} onSubmit={submit}>
      {children}
      <Failure error={failure} />
    </form>
  );
}

interface SliderProps {
  readonly label: string;
  readonly value: number;
  readonly max: number;
  readonly step: number;
  readonly text: (value: number) => string;
  /** The most that one touch may add. */
  readonly mostRise?: number;
  readonly onChange: (value: number) => Promise<unknown>;
}

/** Acts when the finger lifts. A swipe up or down is the browser's to scroll with, and changes nothing. */
export function Slider({ label, value, max, step, text, mostRise = Infinity, onChange }: SliderProps): JSX.Element {
  const [held, setHeld] = useState<number>();
  const [sent, setSent] = useState<number>();
  const shown = held ?? sent ?? value;
  const bounded = (wanted: number): number => Math.max(0, Math.min(max, Math.round(wanted)));
  const valueAt = ({ clientX, currentTarget }: TargetedPointerEvent<HTMLElement>): number => {
    const { left, width } = currentTarget.getBoundingClientRect();
    return bounded(Math.min(value + mostRise, ((clientX - left) / width) * max));
  };
  function commit(wanted: number): void {
    setHeld(undefined);
    setSent(wanted);
    // The player's event follows its answer closely.
    void onChange(wanted).then(() =>
      setTimeout(() => setSent((latest) => (latest === wanted ? undefined : latest)), 300),
    );
  }
  function onKeyDown(event: KeyboardEvent): void {
    const direction = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -5, PageUp: 5 }[event.key];
    if (!direction) return;
    event.preventDefault();
    commit(bounded(shown + direction * step));
  }
  return (
    <div
      class="slider"
      role="slider"
      tabIndex={0}
      aria-label={label}
      aria-valuemin={0}
      aria-valuemax={max}
      aria-valuenow={Math.round(shown)}
      aria-valuetext={text(shown)}
      style={{ "--share": max > 0 ? Math.min(1, shown / max) : 0 }}
      onPointerDown={(event) => (event.currentTarget.setPointerCapture(event.pointerId), setHeld(valueAt(event)))}
      onPointerMove={(event) => held !== undefined && setHeld(valueAt(event))}
      onPointerUp={(event) => held !== undefined && commit(valueAt(event))}
      onPointerCancel={() => setHeld(undefined)}
      onKeyDown={onKeyDown}
    />
  );
}

/** Covers take turns, so that they leave the browser connections for everything else. */
const COVERS_AT_ONCE = 3;
const COVER_RETRY_MS = 4000;
const waiting: (() => Promise<void>)[] = [];
const known = new Set<string>();
let loading = 0;

function loadCovers(): void {
  for (let load; loading < COVERS_AT_ONCE && (load = waiting.shift()); loading++)
    void load().finally(() => (loading--, loadCovers()));
}

/** An album's cover if there is an `artist`, and otherwise a song's. It keeps trying while the server is away. */
export function Cover({ id, artist, isLarge }: { id?: string; artist?: string; isLarge?: boolean }): JSX.Element {
  const url = id === undefined ? "" : `api/thumbnail?${queryOf({ id, artist, size: isLarge ? "large" : undefined })}`;
  const [shown, setShown] = useState("");
  useEffect(() => {
    const stop = new AbortController();
    function ask(): void {
      waiting[isLarge ? "unshift" : "push"](async () => {
        const response = stop.signal.aborted
          ? undefined
          : await fetch(url, { signal: stop.signal }).catch(() => undefined);
        if (response?.status === 200 && (await response.blob().catch(() => undefined))) {
          known.add(url);
          setShown(url);
        } else if (response?.status !== 204 && !stop.signal.aborted) setTimeout(ask, COVER_RETRY_MS);
      });
      loadCovers();
    }
    if (url && !known.has(url)) ask();
    return () => stop.abort();
  }, [url, versionOf("database")]);
  return (
    <span class="cover">
      {url && (shown === url || known.has(url)) ? <img src={url} alt={isLarge ? "Cover" : ""} /> : <Icon name="moon" />}
    </span>
  );
}

/** Stands in for data that is not there: it is loading, or says why not. */
export function Pending({ loaded: { error } }: { loaded: Loaded<unknown> }): JSX.Element {
  useStore();
  if (statusOf(error) === 401) {
    return (
      <div class="empty">
        <h2>This needs the password</h2>
        <Button class="primary" onPress={() => signInAfter(error)}>
          Sign in
        </Button>
      </div>
    );
  }
  return (
    <p class="empty" role="status">
      {error ? plainWords(error) : "Loading…"}
    </p>
  );
}

const stepNames: Readonly<Record<Finding["step"], string>> = {
  configuration: "Configuration",
  upstream: "Server",
  share: "Share",
  song: "A song",
  dac: "DAC",
  volume: "Volume control",
  "real-time": "Real-time priority",
  rooms: "Rooms",
  airplay: "AirPlay",
  upnp: "UPnP",
  announcement: "Announcement",
};

/** For the steps whose own report speaks of files and addresses. */
const passedSteps: Partial<Record<Finding["step"], string>> = {
  configuration: "It is in order.",
  share: "It can be read.",
  "real-time": "Sound goes before other work.",
};

function findingWords({ step, result, detail, problem }: Finding): Words {
  if (result === "skipped") return { text: step === "upstream" ? "There is none." : "Not checked." };
  if (result === "ok") return { text: passedSteps[step] ?? asSentence(detail) };
  return (problem && wordsOf(problem)) ?? { text: asSentence(detail) };
}

export function Findings({ steps }: { steps: readonly Finding[] }): JSX.Element {
  const technical = steps.flatMap(({ step, detail, advice }) =>
    advice ? `${stepNames[step]}: ${detail}; ${advice}` : [],
  );
  return (
    <div>
      <ul class="findings">
        {steps.map((finding) => {
          const { text, advice } = findingWords(finding);
          return (
            <li class={finding.result}>
              <Icon name={finding.result} />
              <b>
                {stepNames[finding.step]}
                <span class="unseen">: {finding.result}</span>
              </b>
              <p>{text}</p>
              {advice && <p class="advice">{advice}</p>}
            </li>
          );
        })}
      </ul>
      {technical.length > 0 && <Details lines={technical} />}
    </div>
  );
}

export function clock(seconds: number): string {
  const two = (count: number): string => String(Math.floor(count % 60)).padStart(2, "0");
  return seconds >= 3600
    ? `${Math.floor(seconds / 3600)}:${two(seconds / 60)}:${two(seconds)}`
    : `${Math.floor(seconds / 60)}:${two(seconds)}`;
}

/** What one touch may add to the volume. */
const MOST_RISE = 15;

export function Volume({ label, value, onChange }: Pick<SliderProps, "label" | "value" | "onChange">): JSX.Element {
  return (
    <div class="volume">
      <Icon name="speaker" />
      <Slider label={label} value={value} max={100} step={1} text={String} mostRise={MOST_RISE} onChange={onChange} />
      <span class="figure number" aria-hidden="true">
        {value}
      </span>
    </div>
  );
}
