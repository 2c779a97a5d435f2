// npm run limits: tries the limits under a memory cap, alone and multiplied. An argument picks cases by a pattern.
import { test } from "node:test";
import { rerunIsolated } from "../../scripts/isolation.js";
import { clientCases } from "./client-cases.js";
import { countCases } from "./count-cases.js";
import { fileCases } from "./file-cases.js";
import { libraryCases } from "./library-cases.js";
import { outputCases } from "./output-cases.js";
import { pageCases } from "./page-cases.js";
import { playlistCases } from "./playlist-cases.js";
import { soundCases } from "./sound-cases.js";
import { upnpCases } from "./upnp-cases.js";

rerunIsolated();
const wanted = new RegExp(process.argv[2] ?? "");
const cases = {
  ...clientCases,
  ...countCases,
  ...fileCases,
  ...libraryCases,
  ...outputCases,
  ...pageCases,
  ...playlistCases,
  ...soundCases,
  ...upnpCases,
};
for (const [name, run] of Object.entries(cases)) {
  if (wanted.test(name)) test(name, run);
}
