// What can be checked without the image. Building it applies the overlays to the boards' device trees.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { mpdConfOf } from "#src/appliance/generated-files.js";
import { parseConfig, readWhole } from "#src/config/config.js";
import { chooseDac, dacProfiles, hatProduct } from "#src/preferences/dac-profiles.js";
import { readSettings } from "#src/settings.js";
import { filesBelow, readJson, root } from "../../scripts/project.js";
import { scratchFolder } from "../rig/scope.js";

for (const profile of dacProfiles()) {
  test(`${profile.id}: gives an mpd.conf without a warning, and any overlay compiles and names its card`, (t) => {
    const satellite = { share: "nfs://nas/music", server: { host: "nas", port: 6600 }, dop: true };
    for (const settings of [{}, satellite]) {
      readWhole(parseConfig(mpdConfOf(settings, profile), { onWarning: assert.fail }), readSettings);
    }
    assert.ok(profile.tested && profile.modules.length > 0);
    assert.match(profile.cardId, /^\w{1,15}$/);
    if (!profile.overlay) return;

    const compiled = join(scratchFolder(t), "overlay.dtbo");
    const source = join(root, "hardware/overlays", `${profile.overlay}.dts`);
    assert.equal(spawnSync("sh", [join(root, "image/compile-overlay.sh"), source, compiled]).stderr.toString(), "");
    assert.ok(execFileSync("dtc", ["-q", "-O", "dts", compiled]).includes(`"${profile.cardId}"`));
    assert.ok(readFileSync(join(root, "image/boot/moonlet.conf"), "utf8").includes(` ${profile.id}`));
  });
}

test("each board has a type of its own, and says how far it was tested", () => {
  const boards = filesBelow("hardware/boards", ".json").map(readJson);
  assert.equal(new Set(boards.map(({ boardType }) => Number(boardType))).size, boards.length);
  for (const board of boards) assert.ok(board.tested && board.deviceTree && board.cardModules.length > 0, board.name);
});

test("a HAT chooses the profile, unless one is named", (t) => {
  const tree = scratchFolder(t);
  assert.equal(chooseDac(undefined, hatProduct(tree)).id, "usb");
  mkdirSync(join(tree, "hat"));
  writeFileSync(join(tree, "hat/product"), "Raspberry Pi DAC Plus\0");
  assert.equal(chooseDac(undefined, hatProduct(tree)).id, "rpi-dacplus");
  assert.equal(chooseDac("hdmi", hatProduct(tree)).id, "hdmi");
  assert.equal(chooseDac(undefined, "Sense HAT").id, "usb");
});

test("no private key is committed", () => {
  assert.equal(spawnSync("git", ["grep", "-lE", "BEGIN [A-Z ]*PRIVATE KEY-"], { cwd: root }).stdout.toString(), "");
});

test("a card starts at 30 unless moonlet.conf says otherwise, which can also limit the volume and name its control", () => {
  const profile = dacProfiles().find(({ id }) => id === "usb");
  const outputFor = (settings) => {
    const [{ startVolume, maxVolume, control }] = readWhole(
      parseConfig(mpdConfOf(settings, profile)),
      readSettings,
    ).outputs;
    return [startVolume, maxVolume, control.name];
  };
  assert.deepEqual(outputFor({}), [30, 100, undefined]);
  assert.deepEqual(outputFor({ start_volume: 0, max_volume: 60, volume_control: "Line Out" }), [0, 60, "Line Out"]);
});

test("only moonlet.conf vouches for a DAC's control on DSD", () => {
  const profile = dacProfiles().find(({ id }) => id === "usb");
  const isVouched = (settings) =>
    readWhole(parseConfig(mpdConfOf(settings, profile)), readSettings).outputs[0].hasDsdVolume;
  assert.deepEqual([{}, { dsd_volume: true }].map(isVouched), [false, true]);
});
