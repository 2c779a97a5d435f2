// What all views share: the player's state, kept fresh by the server's events, and the calls that change it.
import { useEffect, useLayoutEffect, useState } from "preact/hooks";
import type { Api, Finding, Now, Problem } from "../api.js";
import { sentenceOf, wordsOf } from "./problems.js";

const PATIENCE_MS = 8000;
/** The server sends a heartbeat every 15 s. */
const SILENCE_MS = 20_000;
const RETRY_MS = 2500;
/** The signal path is known only once the song is open, and that brings no event. */
const SETTLE_MS = 800;

export class RequestError extends Error {
  /** 0 if there was no answer. */
  status = 0;
  steps?: readonly Finding[];
  problem?: Problem;
}

export interface Toast {
  readonly text: string;
  readonly undo?: () => void;
  /** What the player itself said of a failure. */
  readonly technical?: string;
}

export interface SignInRequest {
  /** The permission that the password must have. */
  readonly needs: string;
  readonly end: (isSignedIn: boolean) => void;
}

export const state = {
  now: undefined as Now | undefined,
  /** When `now` came, by `performance.now()`. */
  nowMs: 0,
  isAway: false,
  isSignedOut: false,
  /** Counts the changes of each of MPD's subsystems. "all" counts reconnections. */
  changes: {} as Partial<Record<string, number>>,
  toast: undefined as Toast | undefined,
  /** Set while the sign-in dialog is open. */
  signIn: undefined as SignInRequest | undefined,
};

const listeners = new Set<() => void>();

export function update(changes: Partial<typeof state>): void {
  Object.assign(state, changes);
  for (const listener of listeners) listener();
}

/** Draws the component again whenever the state changes. */
export function useStore(): typeof state {
  const [, setCount] = useState(0);
  useEffect(() => {
    const listener = (): void => setCount((count) => count + 1);
    listeners.add(listener);
    listener();
    return () => listeners.delete(listener);
  }, []);
  return state;
}

export const queryOf = (values: object): string =>
  new URLSearchParams(
    Object.entries(values).flatMap(([name, value]) => (value === undefined ? [] : [[name, String(value)]])),
  ).toString();

export async function request<Route extends keyof Api>(
  route: Route,
  input: Api[Route][0],
  signal?: AbortSignal,
): Promise<Api[Route][1]> {
  const [method, path = ""] = route.split(" /");
  const post = { method, headers: { "content-type": "application/json" }, body: JSON.stringify(input ?? {}) };
  const sent = method === "GET" ? fetch(`${path}?${queryOf(input ?? {})}`, { signal }) : fetch(path, post);
  const response = await sent.catch(() => Promise.reject(new RequestError("The player does not answer.")));
  const reply = (response.status === 204 ? {} : await response.json()) as { error?: string };
  if (!response.ok) throw Object.assign(new RequestError(reply.error), reply, { status: response.status });
  return reply as Api[Route][1];
}

let signingIn: Promise<boolean> | undefined;

/** Tells whether a password was given. All who ask meanwhile share the one dialog. */
export function signIn(needs = "admin"): Promise<boolean> {
  signingIn ??= new Promise<boolean>((end) => update({ signIn: { needs, end } })).then((isSignedIn) => {
    signingIn = undefined;
    update({ signIn: undefined });
    if (isSignedIn) listen();
    return isSignedIn;
  });
  return signingIn;
}

/** Asks for the password that a failed request lacked. */
export function signInAfter(error: unknown): Promise<boolean> {
  const problem = problemOf(error);
  return signIn(problem?.code === "sign-in-needed" ? problem.needs : undefined);
}

/** Tries again after asking for the password, if that is what was missing. */
export async function withSignIn<Result>(attempt: () => Promise<Result>): Promise<Result> {
  try {
    return await attempt();
  } catch (error) {
    if (statusOf(error) !== 401 || !(await signInAfter(error))) throw error;
    return attempt();
  }
}

/** Like `request`, but asks for the password if that is what is missing. */
export const call = <Route extends keyof Api>(route: Route, input: Api[Route][0]): Promise<Api[Route][1]> =>
  withSignIn(() => request(route, input));

export const statusOf = (error: unknown): number | undefined =>
  error instanceof RequestError ? error.status : undefined;

export const problemOf = (error: unknown): Problem | undefined =>
  error instanceof RequestError ? error.problem : undefined;

const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** A failure in the page's words. One that has no problem was worded for the page by its route. */
export function plainWords(error: unknown): string {
  const problem = problemOf(error);
  const words = problem && wordsOf(problem);
  return words ? sentenceOf(words) : messageOf(error);
}

/** What the player itself said, where that may tell an expert more than `plainWords`. */
export function technicalWords(error: unknown): string | undefined {
  const isOfDaemon = problemOf(error) !== undefined && ![400, 401, 403].includes(statusOf(error) ?? 0);
  return isOfDaemon && plainWords(error) !== messageOf(error) ? messageOf(error) : undefined;
}

let toastTimer: number | undefined;

function showToast(toast: Toast): void {
  clearTimeout(toastTimer);
  toastTimer = window.setTimeout(() => update({ toast: undefined }), (toast.undo ?? toast.technical) ? 12_000 : 5000);
  update({ toast });
}

export const toast = (text: string, undo?: () => void): void => showToast({ text, undo });

export const toastFailure = (error: unknown): void =>
  showToast({ text: plainWords(error), technical: technicalWords(error) });

/** For a button: a failure is shown, and so is `done` after a success. Tells which it was. */
export async function act<Route extends keyof Api>(
  route: Route,
  input: Api[Route][0],
  done?: string,
): Promise<boolean> {
  try {
    await call(route, input);
  } catch (error) {
    toastFailure(error);
    return false;
  }
  if (done) toast(done);
  return true;
}

let refreshes = 0;

export async function refresh(): Promise<void> {
  const number = ++refreshes;
  const patience = new AbortController();
  setTimeout(() => patience.abort(), PATIENCE_MS);
  try {
    const now = await request("GET /api/now", undefined, patience.signal);
    if (number === refreshes) update({ now, nowMs: performance.now(), isAway: false, isSignedOut: false });
  } catch (error) {
    if (number === refreshes) update({ isAway: statusOf(error) !== 401, isSignedOut: statusOf(error) === 401 });
  }
}

let source: EventSource | undefined;
let [watchdog, settling]: (number | undefined)[] = [];

/** Opens the stream of events, and again whenever it fails or falls silent. */
export function listen(): void {
  const expect = (withinMs: number): void => {
    clearTimeout(watchdog);
    watchdog = window.setTimeout(() => (void refresh(), listen()), withinMs);
  };
  const note = (subsystems: readonly string[]): void => {
    for (const name of subsystems) state.changes[name] = (state.changes[name] ?? 0) + 1;
    void refresh();
    clearTimeout(settling);
    settling = window.setTimeout(() => void refresh(), SETTLE_MS);
  };
  const isFirst = !source;
  source?.close();
  // A browser has few connections for one host, and a page that nobody sees should not keep the player's awake.
  if (document.hidden) return clearTimeout(watchdog);
  source = new EventSource("api/events");
  source.onopen = () => note(isFirst ? [] : ["all"]);
  source.onmessage = ({ data }: MessageEvent<string>) => {
    expect(SILENCE_MS);
    if (data !== "heartbeat") note(data.split(" "));
  };
  source.onerror = () => {
    source?.close();
    void refresh();
    expect(RETRY_MS);
  };
  expect(SILENCE_MS);
}

/** Changes whenever one of these subsystems does. */
export const versionOf = (...subsystems: string[]): number =>
  ["all", ...subsystems].reduce((sum, name) => sum + (state.changes[name] ?? 0), 0);

export interface Loaded<Data> {
  readonly data?: Data;
  readonly error?: unknown;
}

/** Loads again when `keys` change, and keeps trying after a failure that may pass. Old data stays meanwhile. */
export function useLoaded<Data>(load: () => Promise<Data>, keys: readonly unknown[]): Loaded<Data> {
  const [loaded, setLoaded] = useState<Loaded<Data>>({});
  useLayoutEffect(() => {
    let [isCurrent, timer] = [true, 0];
    const attempt = (): void =>
      void load().then(
        (data) => isCurrent && setLoaded({ data }),
        (error: unknown) => {
          if (!isCurrent) return;
          setLoaded(({ data }) => ({ data, error }));
          if (![400, 401, 403, 404].includes(statusOf(error) ?? 0)) timer = window.setTimeout(attempt, RETRY_MS);
        },
      );
    attempt();
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, keys);
  return loaded;
}
