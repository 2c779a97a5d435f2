// Reading and saving the preferences, for Set-up and Tools.
import { useEffect, useRef } from "preact/hooks";
import type { Api, Finding, Setup } from "../../../api.js";
import { sleep } from "../timing.js";
import { toast } from "./actions.js";
import { refresh } from "./events.js";
import { type Loaded, useLoaded } from "./loading.js";
import { request, statusOf } from "./requests.js";
import { call, signIn } from "./sign-in.js";
import { state, useStore, versionOf } from "./state.js";

/** How long a new address may take to answer, with a restart and without. */
const BOOT_MS = 60_000;
const ANNOUNCEMENT_MS = 10_000;

export type SaveRequest = Api["POST /api/settings"][0];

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
  while (state.isAway || state.now?.startedMs === startedMs) {
    await sleep(1000);
    await refresh();
  }
}

/** Waits for the restart that a new HAT brings. A renamed card is followed to its new address, and to `view` there. */
export async function followPlayer(
  { restarts, host }: Api["POST /api/settings"][1],
  startedMs: number | undefined,
  view = "",
): Promise<void> {
  if (host && location.hostname.endsWith(".local") && location.hostname !== host) {
    toast(`Saved. The player is moving to ${host}…`);
    await sleep(restarts ? BOOT_MS : ANNOUNCEMENT_MS);
    location.assign(`//${host}${location.port && `:${location.port}`}/${view}`);
  }
  if (restarts) await untilRestarted(startedMs);
  else await refresh();
}

/** Saves, and gives the warnings of the checks. */
export async function save(choices: SaveRequest): Promise<readonly Finding[]> {
  const { startedMs } = state.now ?? {};
  const reply = await call("POST /api/settings", choices);
  await followPlayer(reply, startedMs);
  return reply.warnings ?? [];
}
