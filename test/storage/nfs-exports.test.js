import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { test } from "node:test";
import { promisify } from "node:util";
import { listShares } from "#src/storage/list-shares.js";
import { parseLocation } from "#src/storage/location.js";
import { fileScope } from "../rig/file-scope.js";
import { startNfs } from "../rig/nfs.js";
import { bytesOf, musicFilesAt } from "./bytes.js";
import { servedFolder, song } from "./contract.js";

const folder = servedFolder(fileScope);

test("a server that offers only NFS 4 is found without being told so", async (t) => {
  const server = await startNfs(t, folder, { versions: [4] });
  assert.ok((await bytesOf(await musicFilesAt(t, server.url).openSource("Album/song.flac"))).equals(song));
  assert.deepEqual(await listShares(parseLocation("nfs://127.0.0.1")), [`/${folder.split("/")[1]}`]);
  await assert.rejects(musicFilesAt(t, "nfs://127.0.0.1/wrong").stat(""), {
    fault: "refused",
    message: /no such export/,
  });
});

test("the grace period after a restart of an NFS 4 server is an outage", async (t) => {
  const server = await startNfs(t, folder, { versions: [4] });
  const files = musicFilesAt(t, server.url);
  await files.open("Album/song.flac");
  await server.kill();
  await server.start({ grace: true });
  await assert.rejects(files.open("Album/empty"), { fault: "unreachable", message: /not ready yet/ });
});

test('an export that wants a privileged port gives a message that names "insecure"', async (t) => {
  const server = await startNfs(t, folder, { privilegedPort: true });
  const script = `import { createStorage } from "#src/storage/create-storage.js";
    console.log(await createStorage(process.argv[1]).stat("Album").then(({ kind }) => kind, (e) => e.fault + e.message));`;
  const statWith = async (capability, url) => {
    const node = ["node", "--input-type=module", "--eval", script, url];
    return (await promisify(execFile)("setpriv", [`--bounding-set=${capability}`, ...node])).stdout;
  };
  for (const url of [server.url, `${server.url}?version=3`, `${server.url}?version=4`]) {
    assert.match(await statWith("-net_bind_service", url), /^refused.*"insecure".*CAP_NET_BIND_SERVICE/);
  }
  assert.equal(await statWith("+net_bind_service", server.url), "directory\n");
});
