// npm run kills: 200 kills, shared among four players, in namespaces of their own.
import { rerunIsolated } from "../../scripts/isolation.js";
import { withScope } from "../rig/scope.js";
import { killRepeatedly } from "./kill-rounds.js";

rerunIsolated();
const losses = await withScope((scope) =>
  Promise.all([1, 2, 3, 4].map((seed) => killRepeatedly(scope, { kills: 50, seed }))),
);
console.log(`200 kills: every store opened whole; the oldest edit lost was ${Math.round(Math.max(...losses))} ms old`);
