// Takes pictures of every view of the page, light and dark: node test/setup/screenshots.js FOLDER
import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { rerunIsolated } from "../../scripts/isolation.js";
import { withScope } from "../rig/scope.js";
import { openPhone } from "./browser.js";
import { startHousehold } from "./household.js";

rerunIsolated();
const [, , folder] = process.argv;
mkdirSync(folder, { recursive: true });

await withScope(async (scope) => {
  const [{ player, mpd }, page] = await Promise.all([startHousehold(scope), openPhone(scope)]);
  const sheet = await page.context().browser().newPage();
  async function take(name, hash, colorScheme) {
    await page.emulateMedia({ colorScheme });
    await page.goto(`${player.url}#${hash}`);
    await sleep(hash === "setup" ? 3000 : 900);
    await page.screenshot({ path: join(folder, `${name}.png`) });
    return name;
  }
  async function sideBySide(name, names) {
    const images = names.map(
      (it) => `<img src="data:image/png;base64,${readFileSync(join(folder, `${it}.png`), "base64")}">`,
    );
    await sheet.setViewportSize({ width: names.length * 406 + 16, height: 876 });
    await sheet.setContent(`<body style="margin:16px;display:flex;gap:16px;background:#888">${images.join("")}`);
    await sheet.screenshot({ path: join(folder, `${name}.png`) });
  }

  const empty = [await take("empty-queue", "queue", "light"), await take("empty-radio", "stations", "dark")];
  for (const command of ['add "Björk"', 'add "Gould"', "repeat 1", "play"]) await player.client.send(command);
  const views = {
    albums: "albums",
    album: "album/Goldberg%20Variations/Glenn%20Gould",
    playing: "playing",
    search: "search/a",
    queue: "queue",
    setup: "setup",
    tools: "tools",
  };
  for (const scheme of ["light", "dark"])
    for (const [name, hash] of Object.entries(views)) await take(`${name}-${scheme}`, hash, scheme);
  await sideBySide("page", ["albums-light", "album-light", "playing-dark"]);
  await sideBySide("others", ["search-dark", "queue-light", "setup-dark", "tools-light"]);
  await page.setViewportSize({ width: 1280, height: 800 });
  await take("desktop", views.album, "dark");
  await page.setViewportSize({ width: 390, height: 844 });
  await mpd.stop();
  const asleep = await take("asleep", "artists", "light");
  await player.stop();
  await sideBySide("trouble", [...empty, asleep, await take("away", "genres", "dark")]);
});
