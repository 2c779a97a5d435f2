// What a daemon loads stays in its memory.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { noise, writeSong } from "../rig/fixtures.js";
import { startMpd } from "../rig/mpd.js";
import { playerWithDac } from "../rig/playing.js";
import { scratchFolder } from "../rig/scope.js";

test("a satellite that plays loads neither Node's heavy modules nor a feature that is off", async (t) => {
  const music = scratchFolder(t);
  writeSong(join(music, "a.flac"), noise({ seconds: 0.2 }));
  const reporter = join(scratchFolder(t), "reporter.cjs");
  const report = "console.error('loaded:', [...process.moduleLoadList, ...Object.keys(require.cache)].join(), 'end')";
  writeFileSync(reporter, `process.on("SIGUSR2", () => ${report});`);
  const settings = [(await startMpd(t, music)).proxy()];
  const player = await playerWithDac(t, music, { settings, env: { NODE_OPTIONS: `--require ${reporter}` } });
  await player.logged(/the copy is current/);
  await player.playThrough("a.flac");

  player.signal("SIGUSR2");
  const [, loaded] = await player.logged(/loaded: ([^]*) end/);
  assert.match(loaded, /NativeModule net,.*\/sink\.cjs/);
  assert.doesNotMatch(loaded, /NativeModule (crypto|http|tls|zlib),|\/(rooms|receiver|renderer|kept-music)\.cjs/);
});
