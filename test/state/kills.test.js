import { test } from "node:test";
import { killRepeatedly } from "./kill-rounds.js";

test("kills at random moments lose no edit older than 2 s, of the queue, a playlist or a sticker", (t) =>
  Promise.all([1, 2].map((seed) => killRepeatedly(t, { kills: 3, seed }))));
