import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { startReferenceBeside } from "../differential/pair.js";
import { startPlayer } from "../player/player.js";
import { fileScope } from "../rig/file-scope.js";
import { noise, writeSong } from "../rig/fixtures.js";
import { scratchFolder } from "../rig/scope.js";

const music = scratchFolder(fileScope);
writeSong(join(music, "noise.flac"), noise({ rate: 11_025, channels: 1, seconds: 8 }));
const { reference, player } = await startReferenceBeside(fileScope, { music });

test("getfingerprint gives MPD's fingerprint", async () => {
  const fingerprint = await player.client.exchange("getfingerprint noise.flac");
  assert.match(fingerprint, /^chromaprint: \S{100,}\nOK\n$/);
  assert.equal(fingerprint, await reference.client.exchange("getfingerprint noise.flac"));
  await assert.rejects(player.client.send("getfingerprint", "nothing.flac"), /\[50@0\]/);
  await assert.rejects(player.client.send("getfingerprint", "/etc/passwd"), /\[4@0\]/);
});

test("add takes exactly the kinds of URL that urlhandlers lists", async () => {
  const listed = await player.client.values("handler", "urlhandlers");
  assert.ok(["http://", "nfs://", "smb://", "rtsp://"].every((handler) => listed.includes(handler)));
  for (const handler of new Set([...listed, ...(await reference.client.values("handler", "urlhandlers"))])) {
    // After "cdda://" comes a device, which only a local client may name.
    const reply = await player.client.exchange(`add ${handler}${handler === "cdda://" ? "" : "127.0.0.1/song"}`);
    assert.equal(reply, listed.includes(handler) ? "OK\n" : "ACK [2@0] {add} Unsupported URI scheme\n", handler);
  }
});

test("a plugin that is switched off is not listed", async (t) => {
  const off = (block, plugin) => `${block} {\n plugin "${plugin}"\n enabled "no"\n}`;
  const { client } = await startPlayer(t, music, [off("input", "curl"), off("decoder", "ffmpeg")]);
  assert.ok((await player.client.values("suffix", "decoders")).includes("ape"));
  const suffixes = await client.values("suffix", "decoders");
  assert.ok(suffixes.includes("flac") && !suffixes.includes("ape"));
  assert.ok(!(await client.values("handler", "urlhandlers")).includes("http://"));
});
