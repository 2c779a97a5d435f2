// Follows the player while the page is in view. Out of view it asks nothing, so that the player can free the memory.
import { request } from "./api.js";
import { byId, setText } from "./dom.js";

const POLL_MS = 1000;
const PATIENCE_MS = 8000;

/** Raises "change". `now` is the last that was heard; `isSignedOut` says that even looking needs a password. */
export const live = Object.assign(new EventTarget(), { now: undefined, isSignedOut: false });

let timer;
let latest = 0;
let restartingFrom;

export async function refresh() {
  clearTimeout(timer);
  const turn = ++latest;
  const answer = await request("now", undefined, AbortSignal.timeout(PATIENCE_MS)).catch((error) => error);
  if (turn !== latest) return;
  const failed = answer instanceof Error;
  live.isSignedOut = answer.status === 401;
  if (!failed) live.now = answer;
  // A refusal comes from the new player, which may have another password or name.
  if (live.isSignedOut || answer.status === 403 || live.now?.startedMs !== restartingFrom) restartingFrom = undefined;
  const trouble = answer.status === 403 ? answer.message : "The player does not answer. Trying again…";
  setText(byId("offline"), restartingFrom ? "The player is restarting…" : failed && !live.isSignedOut ? trouble : "");
  live.dispatchEvent(new Event("change"));
  if (!document.hidden) timer = setTimeout(refresh, POLL_MS);
}

/** Ends once the player that started at `startedMs` has given way to a new one. */
export async function untilRestarted(startedMs) {
  restartingFrom = startedMs;
  while (restartingFrom) await new Promise((resolve) => live.addEventListener("change", resolve, { once: true }));
}

document.addEventListener("visibilitychange", () => document.hidden || refresh());
