// Keeps the player's state fresh, by the server's events.
import { request, RETRY_MS, statusOf } from "./requests.js";
import { state, update } from "./state.js";

const PATIENCE_MS = 8000;
/** The server sends a heartbeat every 15 s. */
const SILENCE_MS = 20_000;
/** The signal path is known only once the song is open, and that brings no event. */
const SETTLE_MS = 800;
let refreshes = 0;

export async function refresh(): Promise<void> {
  refreshes++;
  const number = refreshes;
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
let watchdog: number | undefined;
let settling: number | undefined;

function reconnectIn(delayMs: number): void {
  clearTimeout(watchdog);
  watchdog = window.setTimeout(() => {
    void refresh();
    listen();
  }, delayMs);
}

function noteChanges(subsystems: readonly string[]): void {
  for (const name of subsystems) state.changes[name] = (state.changes[name] ?? 0) + 1;
  void refresh();
  clearTimeout(settling);
  settling = window.setTimeout(() => void refresh(), SETTLE_MS);
}

/** Opens the stream of events, and again whenever it fails or falls silent. */
export function listen(): void {
  const isFirst = !source;
  source?.close();
  clearTimeout(watchdog);
  // A browser has few connections for one host, and a page that nobody sees should not keep the player's awake.
  if (document.hidden) return;
  source = new EventSource("api/events");
  source.onopen = () => noteChanges(isFirst ? [] : ["all"]);
  source.onmessage = ({ data }: MessageEvent<string>) => {
    reconnectIn(SILENCE_MS);
    if (data !== "heartbeat") noteChanges(data.split(" "));
  };
  source.onerror = () => {
    source?.close();
    void refresh();
    reconnectIn(RETRY_MS);
  };
  reconnectIn(SILENCE_MS);
}
