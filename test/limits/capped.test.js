// The quick cases of `npm run limits`.
import { test } from "node:test";
import { clientCases } from "./client-cases.js";
import { libraryCases } from "./library-cases.js";
import { playlistCases } from "./playlist-cases.js";
import { soundCases } from "./sound-cases.js";

const cases = { ...clientCases, ...libraryCases, ...playlistCases, ...soundCases };
for (const name of [
  "98 clients sit on command lists of long lines",
  "98 clients leave the replies of an editing list unread",
  "a queue of the longest URLs fills up",
  "98 clients run the heaviest filters",
  "98 clients read songs with 4 MiB of comments",
  "playlists of 32 MiB lie 8 deep",
  "24 clients leave chunks of different pictures unread",
]) {
  test(name, cases[name]);
}
