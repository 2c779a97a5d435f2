import { setTimeout as sleep } from "node:timers/promises";

/** Polls until `condition` gives something truthy, and returns it. `what` may be a function, to say more on failure. */
export async function until(condition, what = String(condition), timeoutMs = 30_000) {
  const deadline = performance.now() + timeoutMs;
  for (;;) {
    const result = await condition();
    if (result) return result;
    if (performance.now() > deadline) {
      throw new Error(`timed out waiting for ${typeof what === "function" ? await what() : what}`);
    }
    await sleep(15);
  }
}
