import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { test } from "node:test";
import { listShares } from "#src/storage/list-shares.js";
import { parseLocation } from "#src/storage/location.js";
import { fileScope } from "../rig/file-scope.js";
import { nextPort } from "../rig/ports.js";
import { catia, opensMangledWildcards, sambaPassword, sambaUser, startSamba } from "../rig/samba.js";
import { defer } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { bytesOf, musicFilesAt, writeFiles } from "./bytes.js";
import { servedFolder, song, testSharedConnection, testStorage } from "./contract.js";

const folder = servedFolder(fileScope);
const server = await startSamba(fileScope, folder);

testStorage("SMB as a guest", server.url);
testSharedConnection("SMB", server.url);

const ways = {
  "with a password": server.signedUrl("private"),
  "from a share that demands encryption": server.signedUrl("secret"),
  "with a domain": server.signedUrl("private").replace("//", "//NAS;"),
  "over IPv6": "smb://[::1]/music",
};
for (const [way, url] of Object.entries(ways)) {
  test(`reads ${way}`, async (t) => {
    assert.ok((await bytesOf(await musicFilesAt(t, url).openSource("Album/song.flac"))).equals(song));
  });
}

test("a song's URL is opened, and its password is not shown", async (t) => {
  const source = await musicFilesAt(t).openSource(`${server.signedUrl("private")}/Album/song.flac`);
  assert.equal(source.name, "smb://127.0.0.1/private/Album/song.flac");
  assert.ok((await bytesOf(source)).equals(song));
  source.close();
  await assert.rejects(musicFilesAt(t).openSource("smb://127.0.0.1/private/Album/song.flac"), { fault: "denied" });
});

test("a name with a wildcard opens through vfs_catia; without it, it opens or the way out is named", async (t) => {
  const name = 'Why? "Because".flac';
  async function readWith(settings) {
    const { url } = await startSamba(t, folder, { port: nextPort(), settings });
    return String(await bytesOf(await musicFilesAt(t, url).openSource(`Names/${name}`)));
  }
  assert.equal(await readWith(catia), name);
  const plain = readWith(["vfs objects ="]);
  if (opensMangledWildcards()) assert.equal(await plain, name);
  else await assert.rejects(plain, { fault: "denied", message: /Why\? .*rename it, turn on vfs_catia/ });
});

test("an unknown server name is an outage", async (t) => {
  for (const host of ["nas.invalid", "absent"]) {
    await assert.rejects(musicFilesAt(t, `smb://${host}/music`).stat(""), { fault: "unreachable", message: /name/ });
  }
});

const refusals = {
  "smb://localhost/nothing": /^smb:\/\/localhost\/nothing: the server has no such share/,
  "smb://localhost/music/Nothing": /no such share or folder/,
  "smb://localhost": /no share is named/,
  "smb://localhost/private": /guests may not read this share/,
  [`smb://${sambaUser}:hunter2@localhost/private`]: /^smb:\/\/localhost\/private: .*wrong user or password(?!.*hunter)/,
};
test("a wrong share or password is named as the cause", async (t) => {
  for (const [url, message] of Object.entries(refusals)) {
    await assert.rejects(musicFilesAt(t, url).open("Album/song.flac"), { fault: "refused", message });
  }
});

test("a wrong password is tried once for many calls, and again later", async (t) => {
  const strict = await startSamba(t, folder, { port: nextPort(), settings: ["log level = 0 auth_audit:2"] });
  strict.setPassword("another");
  const files = musicFilesAt(t, strict.signedUrl("private"));
  const failedSignIns = () => strict.logText().match(/NT_STATUS_WRONG_PASSWORD/g).length;
  const refused = () => assert.rejects(files.list("Album"), /wrong user or password/);
  await refused();
  const afterOne = failedSignIns();
  for (let call = 0; call < 20; call++) await refused();
  assert.equal(failedSignIns(), afterOne);
  strict.setPassword(sambaPassword);
  await until(() => files.stat("Album").catch(() => false));
});

test("a server that speaks only SMB 1 is named as such", async (t) => {
  const settings = ["server min protocol = NT1", "server max protocol = NT1"];
  const old = await startSamba(t, folder, { port: nextPort(), settings });
  await assert.rejects(musicFilesAt(t, old.url).stat(""), { fault: "refused", message: /speaks only SMB 1/ });
});

function isIdle(thread) {
  try {
    return /\) S /.test(readFileSync(`/proc/self/task/${thread}/stat`, "utf8"));
  } catch {
    return true; // It has ended.
  }
}

/** Starts a read, and waits until its connection's thread can get no further. */
async function blockedRead(file, isUrgent) {
  const read = { count: undefined };
  read.done = file.read(Buffer.alloc(100), 0, isUrgent).then((count) => {
    read.count = count;
    return count;
  });
  await new Promise(setImmediate);
  await until(() => readdirSync("/proc/self/task").every((thread) => Number(thread) === process.pid || isIdle(thread)));
  return read;
}

test("an urgent read goes before those of other connections, such as a scan's", async (t) => {
  const other = await startSamba(t, folder, { port: nextPort() });
  const open = ({ url }) => musicFilesAt(t, url).open("Album/song.flac");
  const [first, scanned, played] = await Promise.all([server, other, server].map(open));
  defer(t, () => server.signal("SIGCONT"));
  for (const each of [server, other]) each.signal("SIGSTOP");
  await blockedRead(first, false);
  const scan = await blockedRead(scanned, false);
  const play = await blockedRead(played, true);
  server.signal("SIGCONT");
  await until(() => play.count === 100, "the urgent read");
  other.signal("SIGCONT");
  assert.equal(await scan.done, 100);
});

test("names that a server maps for macOS are listed and opened by what they stand for", async (t) => {
  writeFiles(folder, { "Mac/Why\uf025 \uf020So\uf020.flac": "mapped" });
  const files = musicFilesAt(t, server.url);
  const [{ name }] = await files.list("Mac");
  assert.equal(name, 'Why? "So".flac');
  assert.equal(String(await bytesOf(await files.openSource(`Mac/${name}`))), "mapped");
});

test("a backslash does not lead out of the music directory", async (t) => {
  await assert.rejects(musicFilesAt(t, `${server.url}/Names`).open("..\\Album\\song.flac"), { fault: "missing" });
});

test("a server's shares are listed", async () => {
  assert.deepEqual(await listShares(parseLocation("smb://localhost")), ["/music", "/private", "/secret"]);
});

test("an open file outlives a restart of the server", async (t) => {
  const source = await musicFilesAt(t, server.url).openSource("Album/song.flac");
  await source.view(0);
  await server.kill();
  await assert.rejects(source.view(1_000_000), { fault: "unreachable", message: /refuses the connection/ });
  await server.start();
  assert.ok((await bytesOf(source)).equals(song));
});
