import assert from "node:assert/strict";
import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { quote } from "../rig/client.js";
import { fileScope } from "../rig/file-scope.js";
import { inContainer, noise, picture, writeSong } from "../rig/fixtures.js";
import { assertSameBytes } from "../rig/playing.js";
import { sambaPassword, sambaUser } from "../rig/samba.js";
import { scratchFolder } from "../rig/scope.js";
import { writeFiles } from "./bytes.js";
import { startFileServer, startSatellite } from "./satellites.js";

// An unprivileged player must be able to write to what the rig makes for it.
process.umask(0);

const music = scratchFolder(fileScope);
const names = ["1 100% #1 [live] & more.flac", '2 Why? "Because".flac', "3 Björk – Jóga %41.wav"];
const album = Buffer.concat(
  names.map((name, seed) =>
    inContainer(writeSong(join(music, "Album?", name), noise({ frames: 15_001, seed })), "S16_LE"),
  ),
);
const cover = picture({ bytes: 300_000 });
const covered = writeSong(join(music, "Covered/song.flac"), noise({ seconds: 1.5 }), { picture: cover });
writeFiles(music, { "Covered/cover.png": cover });
const server = await startFileServer(fileScope, music);

/** Runs as nobody. Its one capability lets it read the checkout, wherever that is. */
const asNobody = [
  ...["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups", "--securebits=+no_setuid_fixup"],
  ...["--inh-caps=-all,+dac_read_search", "--ambient-caps=+dac_read_search"],
];

const storages = {
  "a folder": [music],
  ...Object.fromEntries(Object.entries(server.urls).map(([kind, url]) => [kind, [url]])),
  "encrypted SMB, with the password in the URL": [server.samba.signedUrl("secret")],
  "SMB, with the password in a setting": [
    "smb://127.0.0.1/private",
    `music_directory_user "${sambaUser}"`,
    `music_directory_password "${sambaPassword}"`,
  ],
};

for (const [kind, [url, ...settings]] of Object.entries(storages)) {
  test(`an unprivileged satellite plays an album of awkward names without a gap from ${kind}`, async (t) => {
    const home = scratchFolder(t);
    chmodSync(home, 0o777);
    const player = await startSatellite(t, server, url, { settings, home, wrapper: asNobody, flags: ["--verbose"] });
    assert.match(readFileSync(`/proc/${player.pid}/status`, "utf8"), /^Uid:\s+65534/m);
    await player.mpc("add", "Album?");
    await player.mpc("play");
    assertSameBytes(await player.finished(), album);
    assert.deepEqual([player.dac.count("start"), player.dac.count("xrun")], [1, 0]);
    assert.doesNotMatch(player.output() + (await player.client.exchange("listmounts")), /p(@|%40)ss/);
  });
}

async function fetchPicture(client, command) {
  const parts = [];
  for (let offset = 0; offset < cover.length; offset += parts.at(-1).length) {
    client.socket.write(`${command} ${quote("Covered/song.flac")} ${offset}\n`);
    const reply = await client.nextReply();
    const length = Number(/^binary: (\d+)$/m.exec(reply.toString("latin1", 0, 200))?.[1] ?? assert.fail(String(reply)));
    parts.push(reply.subarray(-length - "\nOK\n".length, -"\nOK\n".length));
  }
  return Buffer.concat(parts);
}

for (const kind of ["NFS 4", "SMB"]) {
  test(`covers load while a song plays from the same share over ${kind}`, async (t) => {
    const player = await startSatellite(t, server, server.urls[kind]);
    const clients = await Promise.all([player.connect(), player.connect()]);
    await player.client.send("add", "Covered");
    await player.client.send("play");
    const fetchUntilStopped = async (command, index) => {
      do assertSameBytes(await fetchPicture(clients[index], command), cover, command);
      while ((await clients[index].status()).state === "play");
    };
    await Promise.all(["albumart", "readpicture"].map(fetchUntilStopped));
    assertSameBytes(await player.finished(), inContainer(covered, "S16_LE"));
    assert.equal(player.dac.count("xrun"), 0);
  });
}

test("a wrong password shows in status, and neither skips a song nor ends the daemon", async (t) => {
  const player = await startSatellite(t, server, `smb://${sambaUser}:hunter2@127.0.0.1/private`);
  await player.client.send("add", "Album?");
  await player.client.send("play");
  const status = await player.client.untilStatus(({ error }) => /wrong user or password/.test(error));
  assert.deepEqual([status.state, status.song], ["play", "0"]);
  await player.logged(/wrong user or password/);
  assert.doesNotMatch(player.output() + status.error, /hunter2/);
  assert.equal(await player.stop(), 0);
});
