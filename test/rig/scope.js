// Whatever the rig starts belongs to a scope: a test's context `t`, or `fileScope` for what a file's tests share.
import { mkdtempSync, rmSync, chmodSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { until } from "./waiting.js";

const cleanUps = new WeakMap();

/** Runs `cleanUp` when the scope ends, last registered first. */
export function defer(scope, cleanUp) {
  if (!cleanUps.has(scope)) {
    cleanUps.set(scope, []);
    scope.after(async () => {
      // A server that is left open would hold up the whole file, so a step that fails does not stop the others.
      const errors = [];
      for (const step of cleanUps.get(scope).reverse()) {
        try {
          await step();
        } catch (error) {
          errors.push(error);
        }
      }
      if (errors.length > 0) throw errors[0];
    });
  }
  cleanUps.get(scope).push(cleanUp);
}

/** A new folder that servers running as other users can read. */
export function scratchFolder(scope) {
  const folder = mkdtempSync(join(tmpdir(), "moonlet-"));
  chmodSync(folder, 0o755);
  defer(scope, () => until(() => tryToRemove(folder), `nothing to write in ${folder} any more`));
  return folder;
}

/** The scan or mirror process of a killed daemon takes a moment to end, and may add a file meanwhile. */
function tryToRemove(folder) {
  try {
    rmSync(folder, { recursive: true, force: true });
    return true;
  } catch (error) {
    if (error.code === "ENOTEMPTY") return false;
    throw error;
  }
}

/** Runs `work` in a scope of its own, outside any test. */
export async function withScope(work) {
  let end = () => {};
  try {
    return await work({
      after(step) {
        end = step;
      },
    });
  } finally {
    await end();
  }
}
