import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { listShares } from "#src/storage/list-shares.js";
import { parseLocation } from "#src/storage/location.js";
import { fileScope } from "../rig/file-scope.js";
import { startNfs } from "../rig/nfs.js";
import { bytesOf, musicFilesAt, writeFiles } from "./bytes.js";
import { awkwardNames, servedFolder, song, testSharedConnection, testStorage } from "./contract.js";

const folder = servedFolder(fileScope);
writeFiles(folder, { "Linked/real/a": "inside", "Private/b": "outside" });
symlinkSync("real", join(folder, "Linked/near"));
symlinkSync("real/a", join(folder, "Linked/near-file"));
symlinkSync(join(folder, "Linked/real"), join(folder, "Linked/absolute"));
symlinkSync("../Private", join(folder, "Linked/far"));
symlinkSync("far", join(folder, "Linked/roundabout"));
symlinkSync("loop", join(folder, "Linked/loop"));
const server = await startNfs(fileScope, folder);

for (const version of [3, 4]) {
  const url = (path = "") => `${server.url}${path}?version=${version}`;
  testStorage(`NFS ${version}`, url());
  testSharedConnection(`NFS ${version}`, url());

  test(`NFS ${version}: tells links that stay inside from those that leave`, async (t) => {
    const files = musicFilesAt(t, url("/Linked"));
    const links = Object.fromEntries((await files.list("")).map(({ name, link }) => [name, link]));
    const [near, far] = ["inside", "outside"];
    assert.deepEqual(links, {
      real: undefined,
      near,
      "near-file": near,
      absolute: near,
      far,
      roundabout: far,
      loop: far,
    });
    const strict = musicFilesAt(t, url("/Linked"), 'follow_outside_symlinks "no"');
    for (const path of ["near/a", "near-file", "absolute/a"]) {
      assert.equal(String(await bytesOf(await strict.openSource(path))), "inside");
    }
    for (const path of ["far/b", "roundabout/b", "loop"]) {
      await assert.rejects(strict.open(path), { fault: "denied" });
      await assert.rejects(files.open(path), { fault: "missing" });
    }
  });

  test(`NFS ${version}: an open file outlives a restart of the server`, async (t) => {
    const source = await musicFilesAt(t, url()).openSource("Album/song.flac");
    await source.view(0);
    await server.kill();
    await assert.rejects(source.view(1_000_000), { fault: "unreachable", message: /no NFS server answers/ });
    await server.start();
    assert.ok((await bytesOf(source)).equals(song));
  });
}

test("a song's URL is opened outside the music directory and inside it", async (t) => {
  const url = `${server.url}/Names/${encodeURIComponent(awkwardNames[0])}`;
  for (const files of [musicFilesAt(t), musicFilesAt(t, server.url)]) {
    for (const written of [url, `${url}?version=4`, `${server.url}/Names/${awkwardNames[0]}`]) {
      const source = await files.openSource(written);
      assert.equal(String(await bytesOf(source)), awkwardNames[0]);
      source.close();
    }
  }
});

test("a wrong export is named as the cause", async (t) => {
  const files = musicFilesAt(t, "nfs://localhost/no/such");
  await assert.rejects(files.stat(""), { fault: "refused", message: /^nfs:\/\/localhost\/no\/such: .*no such export/ });
});

test("a server's exports are listed", async () => {
  assert.deepEqual(await listShares(parseLocation("nfs://localhost")), [folder]);
});

test("an unknown server name is an outage", async (t) => {
  await assert.rejects(musicFilesAt(t, "nfs://nas.invalid/music").stat(""), { fault: "unreachable", message: /name/ });
});
