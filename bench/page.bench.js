// What the set-up page costs while nobody has it open: before its first visit, and after one that used all of it.
import { cpSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { root } from "../scripts/project.js";
import { generatedSongs, writeMpdDatabase } from "../test/library/collection.js";
import { badLink } from "../test/rig/bad-link.js";
import { virtualDac } from "../test/rig/dac.js";
import { ffmpeg, noise, writeSong } from "../test/rig/fixtures.js";
import { nullOutput, startMoonlet } from "../test/rig/moonlet.js";
import { startMpd } from "../test/rig/mpd.js";
import { startNfs } from "../test/rig/nfs.js";
import { nextPort } from "../test/rig/ports.js";
import { startSamba } from "../test/rig/samba.js";
import { scratchFolder, withScope } from "../test/rig/scope.js";
import { until } from "../test/rig/waiting.js";
import { openPhone } from "../test/setup/browser.js";
import { startWithPage } from "../test/setup/page.js";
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

const LIBRARY_SONGS = 100_000;
const COVERED_ALBUMS = 40;

/** The page as a remote: on a large library with large covers, from a phone over 20 Mbit/s with 20 ms. */
/** Runs in the page, so that the time of driving the browser is left out. */
function timeSearch(text) {
  const { document, MutationObserver } = globalThis;
  const [field, startedMs] = [document.querySelector("[type=search]"), performance.now()];
  field.value = text;
  field.dispatchEvent(new Event("input"));
  return new Promise((resolve) => {
    const check = () =>
      document.querySelector(`section[data-text="${text}"]`) && resolve(performance.now() - startedMs);
    new MutationObserver(check).observe(document.body, { subtree: true, childList: true, attributes: true });
  });
}

async function remote(scope, report) {
  const [music, home] = [scratchFolder(scope), scratchFolder(scope)];
  const songs = [...generatedSongs(LIBRARY_SONGS)];
  writeMpdDatabase(home, songs);
  const cover = join(home, "cover.jpg");
  ffmpeg(["-f", "lavfi", "-i", "gradients=s=2000x2000,noise=alls=12", "-frames:v", "1", "-q:v", "23", cover]);
  const byArtist = songs
    .filter(({ tags }) => tags.Track === 1)
    .sort((a, b) => a.tags.Artist.localeCompare(b.tags.Artist));
  for (const { uri } of byArtist.slice(0, COVERED_ALBUMS)) cpSync(cover, join(music, dirname(uri), "cover.jpg"));
  const mpd = await startMpd(scope, music, { home });
  const far = await badLink(scope, { roundTripMs: 20 });
  const player = await startWithPage(scope, [
    `music_directory "${music}"`,
    mpd.proxy(),
    nullOutput,
    `setup_page_host "${far}"`,
  ]);
  await until(() => /the copy is current/.test(player.output()), "the mirror", 120_000);
  const page = await openPhone(scope);
  await sleep(SETTLING_MS / 2);
  const before = memoryOf(player.pid).anonymousMb;
  const timed = async (label, work) => {
    const startedMs = performance.now();
    await work();
    report(label, { moonlet: performance.now() - startedMs, unit: "ms" });
  };
  const untilThere = (selector) =>
    page.waitForFunction((it) => globalThis.document.querySelector(it), selector, { polling: 5 });

  const code = ["app.js", "style.css", "index.html"].map((name) => statSync(join(root, "dist/page", name)).size);
  report("code", { moonlet: code.reduce((sum, size) => sum + size) / 1000, unit: "kB" });
  report("a cover", { moonlet: statSync(cover).size / 1e6, unit: "MB" });
  await timed("the first screen of albums, from a closed page", async () => {
    await page.goto(`http://${far}:${player.pagePort}/`, { waitUntil: "commit" });
    await untilThere(".tile");
  });
  await timed("its six covers, made for the first time", () => untilThere(".tile:nth-child(6) img"));
  let mostElements = 0;
  for (let share = 0; share <= 1; share += 0.1) {
    await page.evaluate(`scrollTo(0, ${share} * document.body.scrollHeight)`);
    await sleep(300);
    mostElements = Math.max(mostElements, await page.evaluate("document.querySelectorAll('*').length"));
  }
  report("most elements while 10,000 albums scroll", { moonlet: mostElements });
  await page.getByRole("link", { name: "Search" }).tap();
  await sleep(3000);
  const times = [];
  for (const { tags } of songs.slice(0, 5)) {
    for (let length = 1; length <= 5; length++) {
      times.push(await page.evaluate(timeSearch, tags.Title.slice(0, length)));
    }
  }
  report("search results after a key, median", { moonlet: median(times), unit: "ms" });
  await sleep(SETTLING_MS / 2);
  report("more anonymous memory with that page open", {
    moonlet: memoryOf(player.pid).anonymousMb - before,
    unit: "MB",
  });
}

export default async function (scope, report) {
  await withScope((own) => remote(own, report));
  if (process.argv.includes("--only=remote")) return;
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
