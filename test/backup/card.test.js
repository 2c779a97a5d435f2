// On the card, a HAT among the settings restarts the box half-way through a restore.
import assert from "node:assert/strict";
import { once } from "node:events";
import { mkdirSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { REQUEST_SOCKET, RUN_FOLDER } from "#src/base/appliance-paths.js";
import { nullOutput } from "../rig/moonlet.js";
import { defer } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { openPhone } from "../setup/browser.js";
import { makeMusic, startPlayer } from "./players.js";

test("a restore goes on after the restart, also when no phone is left, and the page then shows its result", async (t) => {
  const requests = [];
  mkdirSync(RUN_FOLDER);
  defer(t, () => rmSync(RUN_FOLDER, { recursive: true }));
  const root = createServer({ allowHalfOpen: true }, async (socket) => {
    requests.push(JSON.parse(await text(socket.iterator({ destroyOnReturn: false }))));
    socket.end('{"restarts":"box"}\n');
  });
  await once(root.listen(REQUEST_SOCKET), "listening");
  defer(t, () => root.close());

  const config = [`music_directory "${makeMusic(t)}"`, nullOutput];
  const [blank, page] = await Promise.all([startPlayer(t, config), openPhone(t)]);
  const settings = { name: "Den", server: "", share: "", dac: "pcm5102a", dop: "no", volume: "software" };
  const playlists = [{ name: "Mix", entries: [{ uri: "a.flac" }] }];
  const restarting = await blank.restore(JSON.stringify({ moonletBackup: 1, settings, playlists, stickers: [] }));
  assert.deepEqual([restarting.stage, restarting.host], ["restarting", "den.local"]);
  assert.deepEqual(requests, [{ settings: { name: "Den", dac: "pcm5102a", dop: "no", volume: "software" } }]);
  assert.equal((await blank.proceed(restarting)).stage, "restarting");
  assert.deepEqual(await blank.values("playlist", "listplaylists"), []);

  await blank.stop("SIGKILL");
  const { home, port, pagePort } = blank;
  const den = await startPlayer(t, [...config, 'zeroconf_name "Den"'], { home, port, pagePort });
  await until(async () => (await den.values("playlist", "listplaylists")).join() === "Mix");
  await page.goto(`${den.url}#tools`);
  await page.getByRole("alert").getByText("The backup is restored").waitFor();
  await page.getByText("1 playlist.").waitFor();
  assert.equal(requests.length, 1);
});
