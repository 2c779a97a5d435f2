import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, rmSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { join } from "node:path";
import { test } from "node:test";
import { startLan } from "../rig/avahi.js";
import { virtualDac } from "../rig/dac.js";
import { fileScope } from "../rig/file-scope.js";
import { noise, writeSong } from "../rig/fixtures.js";
import { virtualMixer } from "../rig/mixer.js";
import { nullOutput, startMoonlet } from "../rig/moonlet.js";
import { startMpd } from "../rig/mpd.js";
import { startNfs } from "../rig/nfs.js";
import { sambaPassword, sambaUser, startSamba } from "../rig/samba.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { runMoonlet } from "./commands.js";

const exported = scratchFolder(fileScope);
const music = join(exported, "Hi-Fi/My Music");
const songs = ["Bach/01 Aria.wav", "Eno/02 Ascent.wav", "Monk/03 Ruby.wav"];
const writeSongs = () => songs.forEach((song) => writeSong(join(music, song), noise({ frames: 44_100 })));
writeSongs();
const [mpd, nfs] = await Promise.all([
  startMpd(fileScope, music, { settings: ['password "open sesame@read,add,control,admin"'], password: "open sesame" }),
  startNfs(fileScope, exported),
  startSamba(fileScope, exported),
]);
const dac = virtualDac(fileScope, { formats: "S16_LE S32_LE" });
const rightShare = `${nfs.url}/Hi-Fi/My%20Music`;

const healthy = {
  share: `music_directory "${rightShare}"`,
  upstream: mpd.proxy('password "open sesame"'),
  output: dac.output(),
  zeroconf: 'zeroconf_enabled "no"',
};

/** Runs the doctor on the healthy configuration with some parts replaced, and gives its findings by step. */
async function examine(t, parts = {}, options = {}) {
  const config = Object.values({ ...healthy, ...parts });
  const { status, stdout, stderr } = await runMoonlet(t, ["doctor", "--json"], { config, env: dac.env, ...options });
  assert.doesNotMatch(stdout + stderr, /sesame|p@ss|p%40ss|hunter2/);
  const { ok, steps } = JSON.parse(stdout);
  assert.equal(status, ok ? 0 : 1);
  return { ok, ...Object.fromEntries(steps.map((finding) => [finding.step, finding])) };
}

function assertFinding(finding, result, cause, advice) {
  assert.equal(finding.result, result, finding.detail);
  assert.match(finding.detail, cause);
  if (advice) assert.match(finding.advice, advice);
}

function assertFault(report, step, cause, advice) {
  assertFinding(report[step], "fault", cause, advice);
  assert.equal(report.ok, false);
}

test("a healthy satellite gets a line a step", async (t) => {
  const { status, stdout } = await runMoonlet(t, ["doctor"], { config: Object.values(healthy), env: dac.env });
  const steps = [...stdout.matchAll(/^\S+ +(\S+)/gm)].map(([, step]) => step);
  assert.deepEqual(steps, ["configuration", "upstream", "share", "song", "dac", "real-time", "announcement"]);
  assert.match(stdout, /^ok +upstream .* has 3 songs$/m);
  assert.match(stdout, /^ok +song +"Bach\/01 Aria.wav" opens/m);
  assert.match(stdout, /^ok +dac +"dac" takes S16_LE, S32_LE at 32 kHz to 768 kHz$/m);
  assert.equal(status, 0);
});

test("a mistake in the configuration is named with its line", async (t) => {
  const report = await examine(t, { share: 'music_directroy "smb://me:hunter2@nas/music"' });
  assertFault(report, "configuration", /checked\.conf:1: unknown setting/, /music_directory/);
});

test("a configuration that is not there is a fault", async (t) => {
  const { status, stdout } = await runMoonlet(t, ["doctor", "/no/such.conf"]);
  assert.match(stdout, /^FAULT +configuration +\/no\/such.conf: cannot read.*\n +-> /);
  assert.equal(status, 1);
});

test("an upstream that is down", async (t) => {
  const report = await examine(t, { upstream: mpd.proxy('port "9"') });
  assertFault(report, "upstream", /127.0.0.1:9: connection refused/, /is MPD running/);
  assert.deepEqual([report.share.result, report.song.result], ["ok", "skipped"]);
});

test("an upstream that wants a password, or another one", async (t) => {
  assertFault(await examine(t, { upstream: mpd.proxy() }), "upstream", /wants a password/, /give a password/);
  assertFault(
    await examine(t, { upstream: mpd.proxy('password "hunter2"') }),
    "upstream",
    /incorrect password/,
    /check/,
  );
});

test("an upstream that is the player itself", async (t) => {
  for (const listener of ["", 'bind_to_address "localhost"']) {
    const report = await examine(t, { upstream: mpd.proxy('port "6600"'), listener });
    assertFault(report, "upstream", /this player itself/, /file server/);
  }
});

test("a satellite without a share", async (t) => {
  assertFault(await examine(t, { share: "" }), "share", /music_directory is not set/, /nfs:\/\//);
});

test("a wrong export lists those that exist", async (t) => {
  const report = await examine(t, { share: 'music_directory "nfs://127.0.0.1/wrong"' });
  assertFault(report, "share", /nfs:\/\/127.0.0.1\/wrong: /);
  assert.ok(report.share.advice.endsWith(`offers ${rightShare} (which holds the songs)`), report.share.advice);
});

test("a wrong SMB share lists those that exist", async (t) => {
  const report = await examine(t, { share: 'music_directory "smb://127.0.0.1/wrong"' });
  assertFault(report, "share", /no such share/, /offers smb:\/\/127.0.0.1\/music\/Hi-Fi.*, smb:\/\/127.0.0.1\/private/);
});

test("a wrong SMB password, which is not shown", async (t) => {
  const signedIn = (password) => ({
    share: `music_directory "smb://${sambaUser}:${encodeURIComponent(password)}@127.0.0.1/private/Hi-Fi/My Music"`,
  });
  assertFault(await examine(t, signedIn("hunter2")), "share", /wrong user or password/, /./);
  assert.equal((await examine(t, signedIn(sambaPassword))).ok, true);
});

test("a file server that is off", async (t) => {
  const report = await examine(t, { share: 'music_directory "smb://127.0.0.1:9/music"' });
  assertFault(report, "share", /refuses the connection/, /server is on/);
});

test("a web server without WebDAV is enough for a satellite, and for no other", async (t) => {
  const server = createServer(async ({ method, url }, response) => {
    if (method === "PROPFIND") return response.writeHead(405).end();
    const bytes = await readFile(join(music, decodeURIComponent(url)));
    response.writeHead(200, { "content-length": bytes.length }).end(bytes);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  defer(t, () => server.close());
  const share = `music_directory "http://127.0.0.1:${server.address().port}"`;
  const report = await examine(t, { share });
  assert.deepEqual([report.share.result, report.song.result, report.ok], ["ok", "ok", true]);
  assertFault(await examine(t, { share, upstream: "" }), "share", /does not speak WebDAV/);
});

test("a root that is too high or too low names the song and the right root", async (t) => {
  for (const wrong of [nfs.url, `${rightShare}/Bach`]) {
    const report = await examine(t, { share: `music_directory "${wrong}"` });
    assertFault(report, "song", /names "Bach\/01 Aria.wav", which is not in/);
    assert.equal(report.song.advice, `the songs are in ${rightShare}; make that the share (music_directory)`);
  }
});

test("a local folder that is not there, or holds other music", async (t) => {
  const folder = scratchFolder(t);
  assertFault(
    await examine(t, { share: `music_directory "${folder}/gone"` }),
    "share",
    /does not exist/,
    /is a folder/,
  );
  const report = await examine(t, { share: `music_directory "${folder}"` });
  assertFinding(report.share, "warning", /is empty/, /mounted/);
  assertFault(report, "song", /names "Bach\/01 Aria.wav"/, /must be the same folder/);
});

test("a song that the share may not read", async (t) => {
  chmodSync(join(music, songs[1]), 0o600);
  defer(t, () => chmodSync(join(music, songs[1]), 0o644));
  assertFault(await examine(t), "song", /"Eno\/02 Ascent.wav".*denied/, /chmod/);
});

test("one song that has gone means an old database, not a wrong root", async (t) => {
  rmSync(join(music, songs[2]));
  defer(t, writeSongs);
  assertFinding((await examine(t)).song, "warning", /Monk\/03 Ruby.wav/, /mpc update/);
});

test("a DAC that is not there lists those that are", async (t) => {
  assertFault(await examine(t, { output: dac.output('device "gone"') }), "dac", /"gone": it is not there/, /has "dac"/);
});

test("a DAC that another program holds", async (t) => {
  dac.occupy();
  defer(t, dac.vacate);
  assertFault(await examine(t), "dac", /busy/, /another program/);
});

test("a DAC that takes none of our formats", async (t) => {
  const odd = virtualDac(t, { formats: "MU_LAW" });
  assertFault(await examine(t, {}, { env: odd.env }), "dac", /takes no format/, /plughw/);
});

test("a DAC that this user may not open", async (t) => {
  const locked = virtualDac(t);
  locked.forbid();
  assertFault(await examine(t, {}, { env: locked.env }), "dac", /permission denied/, /"audio" group/);
});

test("a player that may have no DAC to play to gets a warning", async (t) => {
  assertFinding((await examine(t, { output: nullOutput })).dac, "warning", /no output is a DAC/, /moonlet devices/);
  assertFinding((await examine(t, { output: dac.output('enabled "no"') })).dac, "warning", /disabled/, /mpc enable/);
});

test("the volume control that was chosen is shown, and a wrong name gets the card's", async (t) => {
  virtualMixer(t, dac, {
    controls: [
      { name: "Mic", steps: 8 },
      { name: "Speaker", steps: 8 },
    ],
  });
  const withControl = (...lines) => examine(t, { output: dac.output('mixer_device "knob"', ...lines) });
  assertFinding((await withControl()).volume, "ok", /the volume control is "Speaker" \(the card also has "Mic"\)/);
  assertFinding((await withControl('mixer_control "PCM"')).volume, "warning", /has "Speaker", "Mic"/, /mixer_control/);
});

test("a DAC that the player itself holds is in order", async (t) => {
  const player = await startMoonlet(t, [`music_directory "${music}"`, dac.output()], { env: dac.env });
  await player.client.untilStatus((status) => !status.updating_db);
  await player.client.exchange('command_list_begin\nrepeat 1\nadd ""\nplay\ncommand_list_end');
  await dac.untilPlayed(1);
  dac.occupy();
  defer(t, dac.vacate);
  assertFinding((await examine(t, { port: `port "${player.port}"` })).dac, "ok", /in use by the player, at S16_LE/);
});

test("refused real-time priority is a warning that names the limit", async (t) => {
  const wrapper = ["prlimit", "--rtprio=0", "setpriv", "--bounding-set=-sys_nice", "--inh-caps=-sys_nice"];
  const report = await examine(t, {}, { wrapper });
  assertFinding(report["real-time"], "warning", /refused.*RLIMIT_RTPRIO is 0/, /LimitRTPRIO=40/);
  assert.equal(report.ok, true);
});

test("the announcement is listened for, as a phone would", async (t) => {
  assertFinding((await examine(t, { zeroconf: "" })).announcement, "warning", /no IPv4 network/, /cable/);
  startLan(t);
  const local = await examine(t, { zeroconf: 'bind_to_address "localhost"' });
  assertFinding(local.announcement, "warning", /only on this machine/, /bind_to_address/);

  const player = await startMoonlet(t, ['zeroconf_enabled "yes"', 'zeroconf_name "Den"', dac.output()], {
    env: dac.env,
  });
  const running = { zeroconf: `port "${player.port}"` };
  await player.until(async () => /announced as "Den"/.test((await examine(t, running)).announcement.detail));

  const rule = "chain in { type filter hook input priority 0; udp dport 5353 drop; }";
  execFileSync("nft", ["-f", "-"], { input: `table inet firewall { ${rule}\n}` });
  defer(t, () => execFileSync("nft", ["delete table inet firewall"]));
  assertFault(await examine(t, running), "announcement", /cannot be heard/, /5353/);
});
