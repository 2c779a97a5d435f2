// What spares an owner the text editor, as far as it can be tested without the image.
import assert from "node:assert/strict";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { test } from "node:test";
import { createHotspotForm, networksIn } from "#src/appliance/hotspot-form.js";
import { chooseDac } from "#src/preferences/dac-profiles.js";
import { readCardSettings } from "#src/preferences/moonlet-conf.js";
import { noise, writeSong } from "../rig/fixtures.js";
import { nullOutput } from "../rig/moonlet.js";
import { nextPort } from "../rig/ports.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { assertUsable, openPhone } from "../setup/browser.js";
import { cookieOf, startWithPage } from "../setup/page.js";

const KEY = `ssh-ed25519 ${"A".repeat(68)} me@home`;
const PSK = "0f".repeat(32);
const networkConfig = (name, lines) =>
  `network:\n  wifis:\n    wlan0:\n      dhcp4: true\n      access-points:\n        ${name}:\n          ${lines}\n`;

function cardWith(t, files) {
  const folder = scratchFolder(t);
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return readCardSettings(folder);
}

test("what Imager 1 and 2 write is read, and moonlet.conf wins", (t) => {
  const first = {
    "user-data": `#cloud-config\r\nhostname: den\r\nusers:\r\n- name: pi\r\n  ssh_authorized_keys:\r\n    - ${KEY}\r\nruncmd:\r\n- reboot\r\n`,
    "network-config": networkConfig('"Joe "5" \\ Café"', `password: "${PSK}"`),
    "cmdline.txt": "quiet cfg80211.ieee80211_regdom=DE",
  };
  const expected = { name: "den", ssh_key: KEY, wifi_name: 'Joe "5" \\ Café', wifi_password: PSK, country: "DE" };
  assert.deepEqual(cardWith(t, first), { settings: expected, problems: [] });
  const second = {
    "user-data": `hostname: "den"\nssh_authorized_keys:\n  - "${KEY}"\n`,
    "network-config": `${networkConfig('"Joe \\"5\\" \\\\ Caf\\xc3\\xa9"', `password: "${PSK}"`)}      regulatory-domain: "DE"\n`,
  };
  assert.deepEqual(cardWith(t, second).settings, expected);

  const own = cardWith(t, { ...first, "moonlet.conf": "name = Hall\nwifi_name = Open\n" }).settings;
  assert.deepEqual(own, { name: "Hall", wifi_name: "Open", ssh_key: KEY, country: "DE" });
  assert.equal(
    cardWith(t, { "network-config": networkConfig('"Open"', "auth:\n            key-management: none") }).settings
      .wifi_password,
    undefined,
  );
  assert.deepEqual(cardWith(t, { "user-data": "" }), { settings: {}, problems: [] });
  assert.match(
    cardWith(t, { "user-data": "ssh_authorized_keys:\n - $(reboot)\n" }).problems[0],
    /Imager: ssh_key: expected a public key/,
  );
});

test("HATs are known by the names that their EEPROMs give, and amplifiers start low", () => {
  const ids = {
    "DAC+ Pro": "hifiberry-dacplus",
    "DAC2 Pro": "hifiberry-dacplus",
    Amp4: "hifiberry-amp",
    "Digi Pro": "hifiberry-digi-pro",
    "HiFiBerry Digi2 Pro": "hifiberry-digi-pro",
    "JustBoom Digi HAT v1.1": "wm8804",
    "Pi-DigiAMP+": "digiamp",
  };
  for (const [product, id] of Object.entries(ids)) assert.equal(chooseDac(undefined, product).id, id);
  for (const product of ["HiFiBerry DAC+", "Amp4", "Raspberry Pi DigiAMP+"])
    assert.equal(chooseDac(undefined, product).startVolume, 15);
});

test("the hotspot's form lists networks as text, needs the admin password, and is where every address leads", async (t) => {
  const scan = [
    [-70, "Far"],
    [-40, "<b>Caf\\xc3\\xa9"],
    [-50, "\\x00\\x00"],
    [-60, "Far"],
  ].map(([dbm, name]) => `BSS 02:00\n\tsignal: ${dbm}.00 dBm\n\tSSID: ${name}\n`);
  const [port, joined] = [nextPort(), []];
  const address = `127.0.0.1:${port}`;
  const hotspot = {
    address,
    name: "Den",
    host: "den.local",
    passwords: ["s3cret"],
    networks: networksIn(scan.join("")),
    failure: "It refused the password.",
  };
  const server = createHotspotForm({ ...hotspot, join: async (wifi) => joined.push(wifi) }).listen(port);
  defer(t, () => server.close().closeAllConnections());
  const [probe] = await once(
    request({ port, path: "/generate_204", headers: { host: "connectivity.example" } }).end(),
    "response",
  );
  assert.deepEqual([probe.statusCode, probe.headers.location], [302, `http://${address}/`]);

  const page = await openPhone(t);
  await page.goto(`http://${address}/api/setup`);
  assert.deepEqual(await page.locator("option").allTextContents(), ["<b>Café", "Far", "Another network"]);
  await page.getByText("It refused the password.").waitFor();
  await assertUsable(page);
  for (const [admin, outcome] of [
    ["wrong", "not the admin password"],
    ["s3cret", "http://den.local"],
  ]) {
    assert.deepEqual(joined, []);
    for (const [label, text] of [
      ["Wi-Fi password", "p&ss wörd"],
      ["Country", "de"],
      ["Admin password", admin],
    ])
      await page.getByLabel(label).fill(text);
    await page.getByRole("button").tap();
    await page.getByText(outcome).waitFor();
  }
  assert.deepEqual(joined, [{ wifi_name: "<b>Café", wifi_password: "p&ss wörd", country: "de" }]);
});

test("a backup brings settings, playlists and ratings to another player; neither it nor the report has a password", async (t) => {
  const music = scratchFolder(t);
  for (const name of ["a", "b"]) writeSong(join(music, `${name}.flac`), noise());
  const start = async (...more) => {
    const player = await startWithPage(t, [`music_directory "${music}"`, nullOutput, ...more]);
    await player.client.untilStatus((status) => !status.updating_db);
    return player;
  };
  const [old, fresh] = [await start('zeroconf_name "Den"', 'admin_password "s3cret"'), await start()];
  for (const command of [
    "password s3cret",
    "playlistadd Mix a.flac",
    "playlistadd Mix http://me:s3cret@127.0.0.1:9/",
    "sticker set song a.flac rating 8",
    "add a.flac",
    "play",
  ])
    assert.equal(await old.client.exchange(command), "OK\n");
  await old.logged(/played "a.flac"/);
  assert.equal((await old.get("/api/backup")).status, 401);
  const cookie = cookieOf(await old.post("/api/sign-in", { password: "s3cret" }));
  const [backup, report] = [await old.get("/api/backup", cookie), await old.get("/api/report", cookie)];
  assert.match(report.text, /== Doctor\nok[^]*played "a.flac"[^]*== System\nLinux/);
  assert.doesNotMatch(backup.text + report.text, /s3cret/);

  await fresh.client.send("playlistadd", "Mix", "b.flac");
  const restore = (bytes) => fresh.ask("POST", "/api/restore", { "content-type": "application/octet-stream" }, bytes);
  assert.match((await restore(backup.text.replace('"Mix"', '"../Mix"'))).data.error, /not a backup/);
  assert.match((await restore('{"moonletBackup":3}')).data.error, /newer moonlet/);
  for (const bytes of [backup.bytes, Buffer.from(`\uFEFF${backup.text}`, "utf16le")])
    assert.match((await restore(bytes)).data.message, /^Settings, playlists/);
  const client = await until(() => fresh.connect().catch(() => {}));
  assert.deepEqual(await client.values("playlist", "listplaylists"), ["Mix", "Mix (restored)"]);
  assert.deepEqual(await client.values("file", "listplaylist", "Mix (restored)"), ["a.flac", "http://127.0.0.1:9/"]);
  assert.deepEqual(await client.values("sticker", "sticker", "list", "song", "a.flac"), ["rating=8"]);
  assert.equal((await fresh.get("/api/now")).data.name, "Den");
});
