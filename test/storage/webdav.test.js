import assert from "node:assert/strict";
import { test } from "node:test";
import { readMultistatus } from "#src/storage/http/webdav-listing.js";
import { fileScope } from "../rig/file-scope.js";
import { startWebDav } from "../rig/webdav.js";
import { bytesOf, musicFilesAt } from "./bytes.js";
import { servedFolder, song, testStorage } from "./contract.js";

const server = await startWebDav(fileScope, servedFolder(fileScope));

testStorage("WebDAV", server.url);

test("reads with a password, and names a wrong one or a wrong folder", async (t) => {
  assert.ok((await bytesOf(await musicFilesAt(t, server.signedUrl).openSource("Album/song.flac"))).equals(song));
  const refused = (url, message) =>
    assert.rejects(musicFilesAt(t, url).open("Album/song.flac"), { fault: "refused", message });
  await refused(server.signedUrl.replace("listener:", "listener:x"), /^http:\/\/127[^@]*wrong user or password/);
  await refused(`${server.url}/Wrong`, /no such folder/);
});

test("a refused password is not sent again for the next call", async (t) => {
  const own = await startWebDav(t, servedFolder(t));
  const files = musicFilesAt(t, own.signedUrl.replace("listener:", "listener:x"));
  const refusal = await files.list("Album").catch((error) => error);
  assert.match(refusal.message, /wrong user or password/);
  await assert.rejects(files.open("Album/song.flac"), (error) => error === refusal);
});

test("reads listings with any prefix, whole URLs and properties that were not found", async () => {
  const xml = `<multistatus xmlns="DAV:" xmlns:lp1="DAV:"><response><href>https://nas/a%20b/R&amp;B/</href>
    <propstat><prop><lp1:resourcetype><collection/></lp1:resourcetype></prop></propstat>
    <propstat><prop><getcontentlength/></prop><status>HTTP/1.1 404 Not Found</status></propstat></response></multistatus>`;
  const bytes = [...Buffer.from(xml.replace("R&amp;B", "R&amp;Bé"))];
  const byteByByte = { take: async () => Uint8Array.from(bytes.splice(0, 1)) };
  assert.deepEqual(await readMultistatus(byteByByte), [
    { name: "R&Bé", depth: 2, kind: "directory", size: 0, modifiedMs: 0 },
  ]);
});
