import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { isDeepStrictEqual } from "node:util";
import { startMpd } from "../rig/mpd.js";
import { startSamba } from "../rig/samba.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { writeFiles } from "./collection.js";
import { filesOf, startMirror, startScanned } from "./players.js";

const musicWith = (t, files) => writeFiles(scratchFolder(t), files);
const startUpdating = (t, music, ...settings) => startScanned(t, music, ['auto_update "yes"', ...settings]);
const untilFiles = ({ client }, expected) =>
  until(
    async () => isDeepStrictEqual(await filesOf(client), expected),
    async () => `${expected}; the library has ${await filesOf(client)}`,
  );

// They mostly wait for the folders to fall quiet.
describe("auto_update", { concurrency: true }, () => {
  test("follows files and new folders, also behind a link", async (t) => {
    const [music, outside] = [musicWith(t, { "a/1.flac": {} }), scratchFolder(t)];
    symlinkSync(outside, join(music, "link"));
    const player = await startUpdating(t, music);
    writeFiles(outside, { "new/2.flac": {} });
    await untilFiles(player, ["a/1.flac", "link/new/2.flac"]);
    rmSync(join(outside, "new/2.flac"));
    await untilFiles(player, ["a/1.flac"]);
  });

  test("watches down to auto_update_depth, and sees a folder at that edge go", async (t) => {
    const music = musicWith(t, { "a/gone/1.flac": {}, "b/deep/1.flac": {} });
    const player = await startUpdating(t, music, 'auto_update_depth "1"');
    writeFiles(music, { "b/deep/2.flac": {} });
    rmSync(join(music, "a/gone"), { recursive: true });
    await until(async () => !(await filesOf(player.client)).includes("a/gone/1.flac"));
    assert.deepEqual(await filesOf(player.client), ["b/deep/1.flac"]);
  });

  test("finds a disk that is mounted later, and then watches it", async (t) => {
    const [music, disk] = [scratchFolder(t), musicWith(t, { "1.flac": {} })];
    const player = await startUpdating(t, music, 'auto_update_interval "1"');
    execFileSync("mount", ["--bind", disk, music]);
    defer(t, () => execFileSync("umount", ["--lazy", music]));
    await untilFiles(player, ["1.flac"]);
    writeFiles(music, { "2.flac": {} });
    await untilFiles(player, ["1.flac", "2.flac"]);
  });

  test("looks at a share by the clock, be it the music directory or a mount, on a satellite too", async (t) => {
    const shared = musicWith(t, { "1.flac": {} });
    const { url } = await startSamba(t, shared);
    const onShare = await startUpdating(t, url, 'auto_update_interval "1"');
    const withMount = await startUpdating(t, scratchFolder(t), 'auto_update_interval "1"');
    const server = await startMpd(t, musicWith(t, { "home/1.flac": {} }));
    const satellite = await startMirror(t, server, ['auto_update "yes"', 'auto_update_interval "1"']);
    for (const { client } of [withMount, satellite]) await client.send("mount", "nas", url);
    await untilFiles(satellite, ["home/1.flac", "nas/1.flac"]);
    await untilFiles(withMount, ["nas/1.flac"]);
    writeFiles(shared, { "2.flac": {} });
    await untilFiles(onShare, ["1.flac", "2.flac"]);
    await untilFiles(withMount, ["nas/1.flac", "nas/2.flac"]);
    await untilFiles(satellite, ["home/1.flac", "nas/1.flac", "nas/2.flac"]);
  });
});
