// npm run kills: 200 kills, shared among four players, in namespaces of their own.
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { isolated } from "../../scripts/isolation.js";
import { withScope } from "../rig/scope.js";
import { killRepeatedly } from "./kill-rounds.js";

if (process.argv.includes("--isolated")) {
  const losses = await withScope((scope) =>
    Promise.all([1, 2, 3, 4].map((seed) => killRepeatedly(scope, { kills: 50, seed }))),
  );
  console.log(
    `200 kills: every store opened whole; the oldest edit lost was ${Math.round(Math.max(...losses))} ms old`,
  );
} else {
  const [command, ...args] = isolated([process.execPath, fileURLToPath(import.meta.url), "--isolated"]);
  process.exitCode = spawnSync(command, args, { stdio: "inherit" }).status ?? 1;
}
