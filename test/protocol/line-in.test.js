import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { startLan } from "../rig/avahi.js";
import { nullOutput, startMoonlet } from "../rig/moonlet.js";
import { scratchFolder } from "../rig/scope.js";
import { startWithPage } from "../setup/page.js";

const MICROPHONE = "alsa://hw:1,0";
const REFUSAL = /\[4@0\] .* Recording from a device needs the admin password/;

test("no route gives a capture device to a client that is not the admin", async (t) => {
  const music = scratchFolder(t);
  writeFileSync(join(music, "inner.m3u"), `${MICROPHONE}\nALSA://\nhttp://127.0.0.1:1/radio\n`);
  writeFileSync(join(music, "outer.pls"), "[playlist]\nFile1=inner.m3u\n");
  writeFileSync(join(music, "sheet.cue"), `FILE "${MICROPHONE}" WAVE\nTRACK 01 AUDIO\nINDEX 01 00:00:00\n`);
  const player = await startWithPage(t, [`music_directory "${music}"`, 'admin_password "s3cret"', nullOutput]);
  const { client } = player;
  const admin = await player.connect();
  await admin.send("password", "s3cret");
  await admin.send("playlistadd", "stored", MICROPHONE);

  for (const uri of [MICROPHONE, "alsa://", "ALSA://?format=44100:16:2"]) {
    for (const name of ["add", "addid", "load", "lsinfo", "readcomments", "listplaylistinfo"])
      await assert.rejects(client.send(name, uri), REFUSAL, name);
    for (const name of ["albumart", "readpicture"]) await assert.rejects(client.send(name, uri, 0), REFUSAL, name);
    await assert.rejects(client.send("playlistadd", "mine", uri), REFUSAL);
  }
  for (const name of ["stored", "inner.m3u", "outer.pls", "sheet.cue"]) await client.send("load", name);
  for (const body of [
    { kind: "station", id: MICROPHONE },
    { kind: "playlist", id: "stored" },
  ])
    assert.equal((await player.post("/api/add", { ...body, when: "last" })).status, 409);
  assert.deepEqual(await client.queue(), ["http://127.0.0.1:1/radio", "http://127.0.0.1:1/radio"]);

  await admin.send("clear");
  await admin.send("add", MICROPHONE);
  await admin.send("load", "stored");
  assert.deepEqual(await client.queue(), [MICROPHONE, MICROPHONE]);
});

test("with no password, the network gets only the line-in that the configuration names", async (t) => {
  const host = await startLan(t).addHost(t, "den");
  const input = 'input {\n plugin "alsa"\n default_device "hw:Phono"\n}';
  const { client, port } = await startMoonlet(t, [input, nullOutput], { host });
  await assert.rejects(client.send("add", MICROPHONE), REFUSAL);
  await client.send("add", "alsa://");
  await client.send("add", "alsa://hw:Phono?format=96000:24:2");
  await host.run("mpc", "--host=127.0.0.1", `--port=${port}`, "add", MICROPHONE);
  assert.deepEqual(await client.queue(), ["alsa://", "alsa://hw:Phono?format=96000:24:2", MICROPHONE]);
});
