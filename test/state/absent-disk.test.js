import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { run, startPlayer, writeSilence } from "../player/player.js";
import { virtualDac } from "../rig/dac.js";
import { noise, writeSong, inContainer } from "../rig/fixtures.js";
import { assertSameBytes } from "../rig/playing.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { startWebDav } from "../rig/webdav.js";

/** A disk with an album of two songs, which is mounted on `folder`. */
function diskAt(t, folder) {
  const content = scratchFolder(t);
  mkdirSync(join(content, "Album"));
  const sounds = [1, 2].map((n) => writeSong(join(content, `Album/${n}.flac`), noise({ frames: 9000 + n })));
  const disk = {
    sound: Buffer.concat(sounds.map((sound) => inContainer(sound, "S16_LE"))),
    mount() {
      mkdirSync(folder, { recursive: true });
      execFileSync("mount", ["--bind", content, folder]);
    },
    unmount: () => execFileSync("umount", ["--lazy", folder]),
  };
  defer(t, () => spawnSync("umount", ["--lazy", folder]));
  disk.mount();
  return disk;
}

function listInFstab(t, folder) {
  const table = join(scratchFolder(t), "fstab");
  writeFileSync(table, `# music\nLABEL=music ${folder.replaceAll(" ", "\\040")}/ ext4 nofail 0 2\n`);
  execFileSync("mount", ["--bind", table, "/etc/fstab"]);
  defer(t, () => execFileSync("umount", ["/etc/fstab"]));
}

/** Where the disk is mounted, its path in the library, and what else is so while it is away. */
const layouts = {
  "the music folder is an empty mount point": { at: "music", path: "" },
  "the music folder is missing": { at: "music", path: "", leave: (folder) => rmSync(folder, { recursive: true }) },
  "a mount point in the music folder is empty": { at: "music/usb", path: "usb/" },
  "a mount point that fstab names was once written to": {
    at: "music/my disk",
    path: "my disk/",
    leave(folder, t) {
      writeFileSync(join(folder, ".stray"), "");
      listInFstab(t, folder);
    },
  },
  "a link leads to a mount point that is gone": {
    at: "media",
    path: "usb/",
    prepare: (folder, music) => symlinkSync(folder, join(music, "usb")),
    leave: (folder) => rmSync(folder, { recursive: true }),
  },
  "a server shares an empty mount point": { at: "media", path: "usb/", isShared: true },
};

for (const [name, { at, path, prepare, leave, isShared }] of Object.entries(layouts)) {
  test(`a restart costs no queue entry if ${name}`, async (t) => {
    const base = scratchFolder(t);
    const [music, folder] = [join(base, "music"), join(base, at)];
    mkdirSync(music);
    if (path !== "") writeSilence(music, ["other"], 1);
    const disk = diskAt(t, folder);
    prepare?.(folder, music);
    const dac = virtualDac(t, { speed: 4 });
    const start = (home) => startPlayer(t, music, [dac.output()], { home, env: dac.env });
    const songs = [`${path}Album/1.flac`, `${path}Album/2.flac`];

    const first = await start();
    if (isShared) await first.client.send("mount", "usb", (await startWebDav(t, folder)).url);
    await first.client.untilStatus((status) => !status.updating_db);
    dac.unplug();
    for (const song of songs) await first.client.send("add", song);
    await run(first.client, "consume 1", "play");
    await first.stop();
    disk.unmount();
    leave?.(folder, t);
    dac.plugIn();

    const second = await start(first.home);
    await second.client.untilStatus(({ error }) => /is its disk mounted|does not exist/.test(error));
    await second.client.send("update");
    assert.equal((await second.client.untilStatus((status) => !status.updating_db)).state, "play");
    await second.stop();
    const { client } = await start(first.home);
    assert.deepEqual(await client.queue(), songs);
    assert.deepEqual(await client.values("file", "listall", `${path}Album`), songs);

    disk.mount();
    await client.untilStatus((status) => status.state === "stop");
    await dac.untilClosed();
    assertSameBytes(dac.played(), disk.sound);
  });
}

test("a disk that goes during play holds the queue at its next song", async (t) => {
  const music = writeSilence(scratchFolder(t), ["long"], 100);
  const disk = diskAt(t, join(music, "usb"));
  const { client } = await startPlayer(t, music);
  await run(client, "add long.flac", "add usb", "consume 1", "play");
  disk.unmount();
  await client.send("next");
  await client.untilStatus(({ error }) => /usb is empty; is its disk mounted/.test(error));
  assert.deepEqual(await client.queue(), ["usb/Album/1.flac", "usb/Album/2.flac"]);
  disk.mount();
  assert.equal((await client.untilStatus((status) => status.state === "stop")).playlistlength, "0");
});

test("songs that were deleted are still skipped and dropped, though their folder is left empty", async (t) => {
  const music = writeSilence(scratchFolder(t), ["other"], 100);
  mkdirSync(join(music, "Artist/Album"), { recursive: true });
  writeSilence(join(music, "Artist/Album"), ["gone"], 1);
  const { client } = await startPlayer(t, music);
  await run(client, "add Artist", "add other.flac");
  renameSync(join(music, "Artist/Album"), join(scratchFolder(t), "Album"));
  await client.send("play");
  assert.match((await client.untilStatus(({ song }) => song === "1")).error, /No such file/);
  await client.send("update");
  await client.untilStatus(({ playlistlength }) => playlistlength === "1");
});
