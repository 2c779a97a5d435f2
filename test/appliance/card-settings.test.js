import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import fc from "fast-check";
import { hostNameOf, mpdConfOf, wpaSupplicantConfOf } from "#src/appliance/generated-files.js";
import { parseConfig } from "#src/config/config.js";
import { chooseDac } from "#src/preferences/dac-profiles.js";
import { changeCardSettings, parseCardSettings, readCardSettings } from "#src/preferences/moonlet-conf.js";
import { preferences } from "#src/preferences/schema.js";
import { root } from "../../scripts/project.js";
import { scratchFolder } from "../rig/scope.js";

const template = readFileSync(join(root, "image/boot/moonlet.conf"), "utf8");

const ON_A_NEW_CARD = { rooms: true, airplay: true, upnp_renderer: true };

test("the file on the card offers every setting, and sets only rooms and casting", () => {
  assert.deepEqual(parseCardSettings(template), { settings: ON_A_NEW_CARD, problems: [] });
  assert.deepEqual(template.match(/^\w+(?= =)/gm), Object.keys(preferences));
});

test("it reads the same from Notepad and TextEdit", (t) => {
  const text = "name = Küche\nwifi_name = Home\nwifi_password = a #b=c\\d\ncountry = de\n";
  const settings = { name: "Küche", wifi_name: "Home", wifi_password: "a #b=c\\d", country: "DE" };
  const saved = [
    ["moonlet.conf", `\uFEFF${text}`.replaceAll("\n", "\r\n")],
    ["moonlet.conf", Buffer.from(`\uFEFF${text}`, "utf16le")],
    ["moonlet.conf", Buffer.from(text, "latin1")],
    ["moonlet.conf", text.replace("name = Küche", "Name\u00a0= “Küche”")],
    ["moonlet.conf", text.replace("Küche", "Küche  # downstairs")],
    ["moonlet.conf.txt", text],
  ];
  for (const [name, content] of saved) {
    const folder = scratchFolder(t);
    writeFileSync(join(folder, "moonlet.conf"), template);
    writeFileSync(join(folder, name), content);
    assert.deepEqual(readCardSettings(folder), { settings, problems: [] });
  }
  assert.match(parseCardSettings("{\\rtf1\\ansi").problems[0], /Make Plain Text/);
});

test("a mistake is explained, and costs only its own line", () => {
  const lines = [
    "name = Den",
    "wifi_password = secret",
    "dac = hifibery-dacplus",
    "contry = GB",
    "secret",
    "server = nas",
  ];
  const { settings, problems } = parseCardSettings(lines.join("\n"));
  assert.deepEqual(settings, { name: "Den", server: { host: "nas", port: 6600 } });
  const expected = [
    /line 2: .*8 to 63/,
    /line 3: .*mean "hifiberry-dacplus"/,
    /line 4: .*mean "country"/,
    /line 5: expected/,
    /needs share/,
  ];
  assert.equal(problems.length, expected.length);
  expected.forEach((pattern, index) => assert.match(problems[index], pattern));
  assert.doesNotMatch(problems.join(), /secret/);
});

test("a share may be written as Windows or mount shows it", () => {
  assert.equal(preferences.share.parse("\\\\nas\\music\\flac"), "smb://nas/music/flac");
  assert.equal(preferences.share.parse("nas.local:/srv/music"), "nfs://nas.local/srv/music");
  assert.throws(() => preferences.share.parse("/etc"), /expected nfs:/);
});

test("a changed value reads back as it was given, here and in mpd.conf, and adds no setting", () => {
  const nasty = fc.string({ unit: fc.constantFrom(..."a \"'“”\\#={}$~é"), minLength: 1 });
  fc.assert(
    fc.property(nasty, (value) => {
      const text = changeCardSettings(template, { share: "smb://nas/music", share_password: value });
      const { settings } = parseCardSettings(text);
      assert.deepEqual(settings, { ...ON_A_NEW_CARD, share: "smb://nas/music", share_password: value });
      assert.equal(parseConfig(mpdConfOf(settings, chooseDac())).text("music_directory_password"), value);
    }),
    { seed: 1 },
  );
  assert.throws(() => changeCardSettings(template, { name: "x\nssh_key = y" }), /one line/);
  assert.throws(() => changeCardSettings(template, { "x\nname": "y" }), /no such setting/);
  assert.throws(() => changeCardSettings(template, { country: "Wales" }), /two letters/);
});

test("the room's name becomes a host name", () => {
  const names = { "Living Room": "living-room", "Große Küche!": "grosse-kuche", "Ann's": "anns", 居間: "moonlet" };
  for (const [name, host] of Object.entries(names)) assert.equal(hostNameOf({ name }), host);
});

test("the Wi-Fi key is that of IEEE 802.11's test vector", () => {
  const text = wpaSupplicantConfOf({ wifi_name: "IEEE", wifi_password: "password", country: "GB" });
  assert.match(
    text,
    /^country=GB$[^]*^ssid=49454545$[^]*^psk=f42c6fc52df0ebef9ebb4b90b38a5f902e83fe1b135a70e23aed762e9710a12e$/m,
  );
});
