// Every command of mpc, against moonlet and against MPD 0.24: they must print the same.
import assert from "node:assert/strict";
import { execFile, execFileSync } from "node:child_process";
import { test } from "node:test";
import { promisify } from "node:util";
import { startReferenceBeside } from "../differential/pair.js";
import { fileScope } from "../rig/file-scope.js";
import { startNfs } from "../rig/nfs.js";
import { startProcess } from "../rig/process.js";
import { until } from "../rig/waiting.js";

const { music, reference, player } = await startReferenceBeside(fileScope);
const env = { ...process.env, LC_ALL: "C.UTF-8", MPD_HOST: "127.0.0.1" };
const driven = new Set();

async function mpc({ port }, line) {
  const args = line.split(" ");
  driven.add(args.find((word) => !word.startsWith("-")));
  const running = promisify(execFile)("mpc", [`--port=${port}`, ...args], { env });
  const { code = 0, stdout, stderr } = await running.catch((failure) => failure);
  const settled = stdout
    .replace(/ \d+:\d\d\/(\d+:\d\d) \(\d+%\)/, " $1")
    .replace(/^(\tpath_|Play Time|Uptime|DB Updated|Updating DB).*\n/gm, "");
  return { code, stderr, stdout: settled };
}

// After "=>" comes something that must be printed, so that two silent failures cannot agree.
const sessions = {
  "the library": `
    version => 0.24.0; stats => Songs:        9; ls => loose.flac; ls Bach => Bach/Suites; listall Björk => Venus
    search title venus => Venus; search (Genre=='Pop') => Human; find artist Gould => Aria; list album => Début
    list album artist Gould group genre => Baroque; --wait update Bach; --wait rescan Bach
    albumart Bach/Suites/01.flac => ppp; readpicture Bach/Suites/01.flac => PNG`,
  "the queue": `
    clear; add Bach; findadd artist Björk; searchadd title straße; playlist => Straße; move 1 3; mv 2 1; del 5
    play 2 => #2/6; insert Björk/Début/Human.flac; queued => Human; prio 9 1; playlist => Gould; crop; shuffle
    current => -; add nothing => No such directory`,
  playing: `
    clear; add Bach; play => [playing]; next => #2/4; prev => #1/4; pause => [paused]; seek 50%; status %currenttime% => 0:5
    seek -0:10; seekthrough +1:30 => #2/4; status %currenttime% => 0:2; cdprev => #2/4; toggle; pause-if-playing; toggle
    searchplay title gigue => Gigue; stop; clearerror`,
  "the options": `
    volume 40 => 40%; volume +5 => 45%; volume => 45%; repeat on => repeat: on; repeat; random on => random: on; random off
    single once => single: once; single off; consume on => consume: on; consume off; crossfade 2; crossfade => 2
    mixrampdb -17; mixrampdb => -17; mixrampdelay 2; mixrampdelay => 2; replaygain album; replaygain => album`,
  "the outputs": `
    outputs => (second) is enabled; disable 2 => disabled; enable only second => (first) is disabled
    toggleoutput first => (first) is enabled; outputset 1 dop=1 => Unsupported attribute`,
  "playlists and stickers": `
    clear; add Björk; save mix; lsplaylists => mix; playlist mix => Human; --range=1:2 load mix; playlist => VENUS; rm mix
    sticker loose.flac set rating 5; sticker loose.flac get rating => rating=5; sticker loose.flac list => rating=5
    sticker  find rating => loose.flac; sticker loose.flac delete rating; sticker loose.flac get rating => no such sticker`,
};

for (const [name, session] of Object.entries(sessions)) {
  test(`mpc: ${name}`, async () => {
    for (const step of session.trim().split(/\s*[;\n]\s*/)) {
      const [line, printed] = step.split(" => ");
      const [expected, actual] = await Promise.all([reference, player].map((server) => mpc(server, line)));
      assert.deepEqual(actual, expected, line);
      assert.ok(
        printed ? (actual.stdout + actual.stderr).includes(printed) : actual.code === 0,
        `${step}: ${JSON.stringify(actual)}`,
      );
    }
  });
}

test("mpc: waiting for events and messages", async (t) => {
  const start = (...args) => {
    driven.add(args[0]);
    return startProcess(t, "mpc", [`--port=${player.port}`, ...args], { env });
  };
  const [once, loop] = [start("idle", "options"), start("idleloop", "options")];
  const [waiter, subscriber] = [start("waitmessage", "one"), start("subscribe", "many")];
  await until(async () => (await mpc(player, "channels")).stdout === "many\none\n");
  for (const channel of ["one", "many"]) await mpc(player, `sendmessage ${channel} hello`);
  await waiter.exited;
  await until(async () => (await mpc(player, "repeat")) && !once.running() && /options\noptions/.test(loop.output()));
  await until(() => waiter.output() && once.output());
  assert.deepEqual([waiter.output(), once.output()], ["hello\n", "options\n"]);
  // This one leaves its output in a buffer when that is not a terminal, so only its being subscribed shows.
  assert.ok(subscriber.running());
});

test("mpc: mounts and neighbours", async (t) => {
  const { url } = await startNfs(t, music, { versions: [4] });
  assert.equal((await mpc(player, `mount more ${url}`)).stderr, "");
  assert.match((await mpc(player, "mount")).stdout, /^more\s+nfs:/m);
  assert.equal((await mpc(player, "unmount more")).code, 0);
  assert.doesNotMatch((await mpc(player, "mount")).stdout, /more/);
  assert.deepEqual(await mpc(player, "listneighbors"), await mpc(reference, "listneighbors"));
});

test("no command that Debian 12's mpc lists was left out", () => {
  const newer = /^(lsdirs|(add|del|move|ren|clear)playlist|moveoutput|partitions|makepart|delpart)$/;
  const listed = [...execFileSync("mpc", ["help"], { encoding: "utf8" }).matchAll(/^ {2}mpc ([a-z-]+)/gm)];
  assert.deepEqual(
    listed.map(([, name]) => name).filter((name) => !driven.has(name) && !newer.test(name)),
    [],
  );
});
