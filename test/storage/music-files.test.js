import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import fc from "fast-check";
import { fileScope } from "../rig/file-scope.js";
import { scratchFolder } from "../rig/scope.js";
import { bytesOf, musicFilesAt, writeFiles } from "./bytes.js";
import { servedFolder, testStorage } from "./contract.js";

testStorage("a folder", servedFolder(fileScope));

const home = writeFiles(scratchFolder(fileScope), {
  "music/real/a": "inside",
  "music-too/b": "outside",
  secret: "outside",
});
const music = join(home, "music");
symlinkSync("real", join(music, "near"));
symlinkSync("../music-too", join(music, "far"));
symlinkSync("far/b", join(music, "roundabout"));
symlinkSync("nothing", join(music, "dangling"));

async function textOf(files, uri) {
  const source = await files.openSource(uri);
  return String(await bytesOf(source).finally(() => source.close()));
}
const namesIn = async (files, path) => (await files.list(path)).map(({ name }) => name).sort();

test("no relative URI leads out of the music directory", async (t) => {
  const files = musicFilesAt(t, music, 'follow_outside_symlinks "no"');
  const name = fc.constantFrom("..", "..", ".", "", "real", "near", "far", "b", "secret", "music-too", "%2e%2e", "\0");
  const property = fc.asyncProperty(fc.array(name, { minLength: 1, maxLength: 4 }), async (names) => {
    fc.pre(names[0] !== "");
    assert.notEqual(await textOf(files, names.join("/")).catch(() => "refused"), "outside");
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
  for (const call of ["open", "stat", "list"]) await assert.rejects(files[call]("real/../.."), { fault: "denied" });
  await assert.rejects(files.openSource(`${music}/../secret`), { fault: "denied" });
  await assert.rejects(files.openSource(`file://${music}/%2e%2e/secret`), { fault: "denied" });
});

test("symbolic links are followed as the settings say", async (t) => {
  const both = musicFilesAt(t, music);
  assert.deepEqual([await textOf(both, "near/a"), await textOf(both, "far/b")], ["inside", "outside"]);
  assert.equal((await both.list("")).find(({ name }) => name === "dangling").kind, "other");

  const inside = musicFilesAt(t, music, 'follow_outside_symlinks "no"');
  assert.deepEqual(await namesIn(inside, ""), ["near", "real"]);
  for (const uri of ["far/b", "roundabout", `${music}/far/b`])
    await assert.rejects(inside.openSource(uri), { fault: "denied" });
  await assert.rejects(inside.list("far"), /follow_outside_symlinks is off/);

  const outside = musicFilesAt(t, music, 'follow_inside_symlinks "no"');
  await assert.rejects(outside.open("near/a"), /follow_inside_symlinks is off/);
  assert.equal(await textOf(outside, "far/b"), "outside");
});

test("opens absolute paths and file URLs", async (t) => {
  const files = musicFilesAt(t);
  for (const uri of [`${home}/secret`, `file://${home}/s%65cret`]) assert.equal(await textOf(files, uri), "outside");
  await assert.rejects(files.openSource("a"), /no music_directory/);
});

test("a named pipe is refused, and a folder that is not there yet is an outage", async (t) => {
  const folder = scratchFolder(t);
  execFileSync("mkfifo", [join(folder, "pipe.flac")]);
  await assert.rejects(musicFilesAt(t, folder).open("pipe.flac"), /Not a regular file/);
  await assert.rejects(musicFilesAt(t, join(folder, "usb")).open("a.flac"), { fault: "unreachable" });
});

test("a mount shows as a folder until it is unmounted", async (t) => {
  const files = musicFilesAt(t, join(music, "real"));
  files.mount("disks/usb", join(home, "music-too"));
  assert.deepEqual([await namesIn(files, ""), await namesIn(files, "disks")], [["a", "disks"], ["usb"]]);
  assert.equal((await files.stat("disks")).kind, "directory");
  assert.equal(await textOf(files, "disks/usb/b"), "outside");
  await assert.rejects(files.open("disks/usb/../secret"), { fault: "denied" });

  assert.throws(() => files.mount("disks/usb", music), /Mount point busy/);
  assert.throws(() => files.mount("again", join(home, "music-too")), /already mounted/);
  assert.throws(() => files.mount("../up", music), /Bad mount point/);
  assert.throws(() => files.mount("odd", "gopher://nas"), /Unrecognized storage URI/);
  await files.unmount("disks/usb");
  assert.deepEqual(await namesIn(files, ""), ["a"]);
  await assert.rejects(files.unmount("disks/usb"), /Not a mount point/);
});
