// npm run limits: tries the limits under a memory cap, alone and multiplied. An argument picks cases by a pattern.
import { test } from "node:test";
import { rerunIsolated } from "../../scripts/isolation.js";
import { clientCases } from "./client-cases.js";
import { libraryCases } from "./library-cases.js";
import { playlistCases } from "./playlist-cases.js";
import { soundCases } from "./sound-cases.js";

rerunIsolated();
const wanted = new RegExp(process.argv[2] ?? "");
for (const [name, run] of Object.entries({ ...clientCases, ...libraryCases, ...playlistCases, ...soundCases })) {
  if (wanted.test(name)) test(name, run);
}
