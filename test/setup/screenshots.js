// Takes pictures of the page, light and dark: node test/setup/screenshots.js FOLDER. docs/images/page.png is one of them.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { rerunIsolated } from "../../scripts/isolation.js";
import { virtualDac } from "../rig/dac.js";
import { tone, writeSong } from "../rig/fixtures.js";
import { scratchFolder, withScope } from "../rig/scope.js";
import { openPhone } from "./browser.js";
import { startFileServer } from "./file-server.js";
import { startWithPage } from "./page.js";

const folder = resolve(process.argv[2] ?? ".");

const COVER = `<body style="margin:0"><svg viewBox="0 0 100 100" width="390" height="390" style="display:block">
  <linearGradient id="sky" x2="0" y2="1"><stop stop-color="#1b2a5c"/><stop offset=".4" stop-color="#b0527a"/>
  <stop offset=".66" stop-color="#f7a65c"/></linearGradient><rect width="100" height="100" fill="url(#sky)"/>
  <circle cx="62" cy="50" r="15" fill="#ffe9bd"/><path d="M0 62Q22 46 46 62T100 58V100H0" fill="#5b3a6e"/>
  <path d="M0 76Q30 60 60 74T100 68V100H0" fill="#2f2a58"/><path d="M0 86Q26 94 54 84T100 88V100H0" fill="#161a3a"/></svg>`;

async function takePictures(scope) {
  // In this namespace alone, for a path that looks like a real server's.
  const exported = "/srv";
  execFileSync("mount", ["--bind", scratchFolder(scope), exported]);
  const album = join(exported, "music/Low Tide");
  const tags = { Title: "The Long Way Round", Artist: "Harbour Quartet", Album: "Low Tide" };
  const second = tone({ rate: 96_000, bits: 24, frames: 96_000, level: 0 });
  const sound = { ...second, frames: 96_000 * 214, data: Buffer.concat(Array(214).fill(second.data)) };
  writeSong(join(album, "01.flac"), sound, { tags, args: ["-0"] });
  const page = await openPhone(scope, { deviceScaleFactor: 2, reducedMotion: "reduce" });
  await page.setContent(`<meta name="viewport" content="width=390">${COVER}`);
  writeFileSync(join(album, "cover.png"), await page.locator("svg").screenshot());
  await startFileServer(scope, exported, join(exported, "music"));
  const dac = virtualDac(scope, { name: "Hi-Fi", formats: "S32_LE" });
  const player = await startWithPage(scope, ['zeroconf_name "moonlet"'], { env: dac.env });

  const pictures = new Map();
  async function shoot(name, fullPage = true) {
    for (const colorScheme of ["light", "dark"]) {
      await page.emulateMedia({ colorScheme });
      const path = join(folder, `${name}-${colorScheme}.png`);
      pictures.set(`${name}-${colorScheme}`, await page.screenshot({ path, fullPage }));
    }
  }
  const press = (name) => page.getByText(name, { exact: true }).click();

  await page.goto(player.url);
  await page.getByText("Welcome").waitFor();
  await shoot("blank");
  await press("Set it up");
  await page.getByLabel("Room name").fill("Living Room");
  await page.getByText("Holds the server's songs").waitFor();
  await page.getByLabel("Room name").blur();
  await shoot("setup", false);
  await press("Volume and DSD");
  await page.getByLabel("Volume control").selectOption("software");
  await shoot("setup-whole");
  await press("Check and save");
  await press("Play an album");
  await page.getByRole("img", { name: "Cover" }).waitFor();
  await player.post("/api/seek", { value: 74 });
  await page.locator("#toast:empty").waitFor({ state: "attached" });
  await shoot("playing", false);
  await player.post("/api/volume", { value: 60 });
  await page.getByText("Not bit-perfect").waitFor();
  await shoot("converted");
  await press("Tools");
  await press("Run the doctor");
  await page.getByText("opens on the share").waitFor();
  await shoot("tools");

  const phones = ["playing-dark", "playing-light", "setup-light"].map((name) => {
    const source = `data:image/png;base64,${pictures.get(name).toString("base64")}`;
    return `<img width="260" style="margin:8px;border-radius:22px;outline:1px solid #8886" src="${source}">`;
  });
  const sheet = await page
    .context()
    .browser()
    .newPage({ viewport: { width: 828, height: 579 }, deviceScaleFactor: 2 });
  await sheet.setContent(`<body style="margin:0;display:flex">${phones.join("")}`);
  await sheet.screenshot({ path: join(folder, "page.png"), omitBackground: true });
}

rerunIsolated();
await withScope(takePictures);
