import assert from "node:assert/strict";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { test } from "node:test";
import { Worker } from "node:worker_threads";
import { fileScope } from "../rig/file-scope.js";
import { startNfs } from "../rig/nfs.js";
import { startSamba } from "../rig/samba.js";
import { until } from "../rig/waiting.js";
import { bytesOf, musicFilesAt } from "./bytes.js";
import { servedFolder, song } from "./contract.js";

const folder = servedFolder(fileScope);
const [nfs, samba] = await Promise.all([startNfs(fileScope, folder), startSamba(fileScope, folder)]);

const readForEver = `const { parentPort, workerData } = require("node:worker_threads");
  import(workerData.module).then(async ({ createStorage }) => {
    const file = await createStorage(workerData.url).open("Album/song.flac");
    for (;;) parentPort.postMessage(await file.read(new Uint8Array(500000), 0));
  });`;
const module = import.meta.resolve("#src/storage/create-storage.js");
const threadCount = () => readdirSync("/proc/self/task").length;

for (const [kind, url] of [
  ["NFS 3", nfs.url],
  ["NFS 4", `${nfs.url}?version=4`],
  ["SMB", samba.url],
]) {
  test(`${kind}: a Worker that ends in mid-read leaves nothing behind and disturbs nobody`, async (t) => {
    const source = await musicFilesAt(t, url).openSource("Album/song.flac");
    const threadsBefore = threadCount();
    const worker = new Worker(readForEver, { eval: true, workerData: { module, url } });
    await once(worker, "message");
    const [bytes] = await Promise.all([bytesOf(source), once(worker, "message").then(() => worker.terminate())]);
    assert.ok(bytes.equals(song));
    await until(() => threadCount() <= threadsBefore);
  });
}
