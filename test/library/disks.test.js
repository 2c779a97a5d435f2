import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, rmdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { noise, writeSong } from "../rig/fixtures.js";
import { startMpd } from "../rig/mpd.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";

for (const kind of ["its own music", "a server's"]) {
  test(`disks come and go beside ${kind}, and the queue loses nothing`, async (t) => {
    const [music, disks, one, other] = Array.from({ length: 4 }, () => scratchFolder(t));
    writeSong(join(music, "home.flac"), noise());
    writeSong(join(other, "b.flac"), noise());
    const { data } = writeSong(join(one, "Album/a.flac"), noise({ seconds: 0.3, seed: 2 }), {
      tags: { Artist: "Ann" },
    });
    const plugIn = (name, source) => {
      mkdirSync(join(disks, name));
      execFileSync("mount", ["--bind", "-r", source, join(disks, name)]);
    };
    const pull = (name) => {
      execFileSync("umount", ["--lazy", join(disks, name)]);
      rmdirSync(join(disks, name));
    };
    const server = kind === "a server's" ? [(await startMpd(t, music)).proxy()] : [];
    const player = await playerWithDac(t, music, {
      settings: [`disk_directory "${disks}"`, 'log_level "info"', ...server],
    });
    const { client } = player;
    const untilSongs = (...uris) =>
      until(async () => (await client.values("file", "listall")).sort().join() === uris.join(), `${uris}`);

    plugIn("Stick", one);
    plugIn("Träger 2", other);
    await untilSongs("Stick (USB)/Album/a.flac", "Träger 2 (USB)/b.flac", "home.flac");
    assert.equal(
      readdirSync(join(player.home, ".cache/moonlet")).filter((name) => /^disk.*sqlite$/.test(name)).length,
      2,
    );
    await client.send("findadd", "artist", "Ann");
    await client.untilStatus((status) => !status.updating_db);

    const scans = () => player.output().match(/scanning/g).length;
    const before = scans();
    pull("Stick");
    await untilSongs("Träger 2 (USB)/b.flac", "home.flac");
    await client.send("play");
    await client.untilStatus(({ error }) => /Stick/.test(error));
    assert.deepEqual([await client.queue(), scans()], [["Stick (USB)/Album/a.flac"], before]);

    plugIn("Stick", one);
    assertSameBytes(await player.finished(), data);
    await assert.rejects(client.send("albumart", ".. (USB)/x.flac", 0));
    for (const name of ["Stick", "Träger 2"]) pull(name);
  });
}
