// What all views share. A component that uses it is drawn again whenever it changes.
import { useEffect, useState } from "preact/hooks";
import type { Now } from "../../../api.js";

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

/** Changes whenever one of these subsystems does. */
export const versionOf = (...subsystems: string[]): number =>
  ["all", ...subsystems].reduce((sum, name) => sum + (state.changes[name] ?? 0), 0);
