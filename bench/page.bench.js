// What the set-up page costs while nobody has it open: before its first visit, and after one that used all of it.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { virtualDac } from "../test/rig/dac.js";
import { noise, writeSong } from "../test/rig/fixtures.js";
import { startMoonlet } from "../test/rig/moonlet.js";
import { startMpd } from "../test/rig/mpd.js";
import { startNfs } from "../test/rig/nfs.js";
import { nextPort } from "../test/rig/ports.js";
import { startSamba } from "../test/rig/samba.js";
import { scratchFolder } from "../test/rig/scope.js";
import { until } from "../test/rig/waiting.js";
import { median, memoryOf } from "./process-figures.js";

const PLAYERS = 5;
/** V8 collects, and the heap is trimmed, some time after the last work. */
const SETTLING_MS = 35_000;
/** Two minutes of an open page. */
const POLLS = 120;

async function visit(port, server) {
  const ask = async (path, data) => {
    const post = data && {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(data),
    };
    const response = await fetch(`http://127.0.0.1:${port}/${path}`, post);
    if (!response.ok) throw new Error(`${path}: ${await response.text()}`);
    await response.arrayBuffer();
  };
  for (const path of ["", "api/setup", ...Array(POLLS).fill("api/now")]) await ask(path);
  for (const path of ["api/find", "api/doctor", "api/tone"]) await ask(path, {});
  await ask("api/shares", { server });
}

export default async function (scope, report) {
  const music = scratchFolder(scope);
  writeSong(join(music, "song.flac"), noise());
  const [mpd, nfs] = await Promise.all([startMpd(scope, music), startNfs(scope, music), startSamba(scope, music)]);
  const start = async (pagePort) => {
    const dac = virtualDac(scope);
    const page = pagePort ? ['setup_page "yes"', `setup_page_port "${pagePort}"`] : [];
    const config = [`music_directory "${nfs.url}"`, mpd.proxy(), dac.output(), ...page];
    return { ...(await startMoonlet(scope, config, { env: dac.env })), pagePort };
  };
  const without = await Promise.all(Array.from({ length: PLAYERS }, () => start()));
  const withPage = await Promise.all(Array.from({ length: PLAYERS }, () => start(nextPort())));

  function reportExtra(when) {
    for (const [figure, kind] of Object.entries({ residentMb: "resident", anonymousMb: "anonymous" })) {
      const typical = (players) => median(players.map(({ pid }) => memoryOf(pid)[figure]));
      report(`more ${kind} memory ${when}`, { moonlet: typical(withPage) - typical(without), unit: "MB" });
    }
  }
  await sleep(SETTLING_MS);
  reportExtra("before a visit");
  await Promise.all(withPage.map(({ pagePort }) => visit(pagePort, `127.0.0.1:${mpd.port}`)));
  reportExtra("during a visit");
  await until(() => withPage.every(({ pid }) => readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8") === ""));
  await sleep(SETTLING_MS);
  reportExtra("after a visit");
}
