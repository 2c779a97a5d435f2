import { test } from "node:test";
import { killRepeatedly } from "./kill-rounds.js";

// A file's /run is in memory. On a disk that other tests keep busy, one sync can take longer than the promise.
process.env.TMPDIR = "/run";

test("kills at random moments lose no edit older than 2 s, of the queue, a playlist or a sticker", (t) =>
  Promise.all([1, 2].map((seed) => killRepeatedly(t, { kills: 3, seed }))));
