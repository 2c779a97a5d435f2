// Whatever the rig starts belongs to a scope: a test's context `t`, or `fileScope` for what a file's tests share.
import { mkdtempSync, rmSync, chmodSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const cleanUps = new WeakMap();

/** Runs `cleanUp` when the scope ends, last registered first. */
export function defer(scope, cleanUp) {
  if (!cleanUps.has(scope)) {
    cleanUps.set(scope, []);
    scope.after(async () => {
      for (const step of cleanUps.get(scope).reverse()) await step();
    });
  }
  cleanUps.get(scope).push(cleanUp);
}

/** A new folder that servers running as other users can read. */
export function scratchFolder(scope) {
  const folder = mkdtempSync(join(tmpdir(), "moonlet-"));
  chmodSync(folder, 0o755);
  defer(scope, () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Runs `work` in a scope of its own, outside any test. */
export async function withScope(work) {
  let end = () => {};
  try {
    return await work({ after: (step) => (end = step) });
  } finally {
    await end();
  }
}
