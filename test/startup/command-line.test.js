import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { chmodSync, existsSync, mkdirSync, readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { root } from "../../scripts/project.js";
import { environmentAt, moonletCommand, nullOutput, startMoonlet } from "../rig/moonlet.js";
import { accepts, nextPort } from "../rig/ports.js";
import { startProcess } from "../rig/process.js";
import { scratchFolder } from "../rig/scope.js";

const runMoonlet = (t, ...args) =>
  spawnSync(moonletCommand, args, { encoding: "utf8", env: environmentAt(scratchFolder(t)) });

function writeConfig(file, ...lines) {
  const port = nextPort();
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, [`port "${port}"`, 'zeroconf_enabled "no"', nullOutput, ...lines].join("\n"));
  return port;
}

test("--version and --help print and end", (t) => {
  assert.match(runMoonlet(t, "--version").stdout, /^moonlet \d+\.\d+\.\d+\n$/);
  const { stdout, status } = runMoonlet(t, "-h");
  assert.equal(status, 0);
  for (const flag of ["no-daemon", "stderr", "systemd", "verbose"]) assert.ok(stdout.includes(`--${flag}`));
});

test("a wrong flag, file or setting stops it with one line", (t) => {
  const file = join(scratchFolder(t), "mpd.conf");
  writeFileSync(file, '\nprot "6600"\n');
  const outcome = (...args) => {
    const { status, stderr } = runMoonlet(t, ...args);
    return `${status} ${stderr}`;
  };
  assert.equal(
    outcome("--verbos"),
    '2 moonlet: unknown option --verbos; did you mean "--verbose"? (see moonlet --help)\n',
  );
  assert.equal(outcome("/absent"), "1 moonlet: /absent: cannot read the configuration: there is no such file\n");
  assert.equal(outcome(file), `1 moonlet: ${file}:2: unknown setting "prot"; did you mean "port"?\n`);
});

test("the first of MPD's usual places is read", async (t) => {
  const home = scratchFolder(t);
  writeConfig(join(home, ".mpd/mpd.conf"));
  const port = writeConfig(join(home, ".config/mpd/mpd.conf"));
  const moonlet = startProcess(t, moonletCommand, ["--no-daemon"], { env: environmentAt(home) });
  await moonlet.logged(new RegExp(`started with ${home}/.config/mpd/mpd.conf, on port ${port}`));
  assert.equal(await moonlet.stop("SIGINT"), 0);
});

test("log_file is reopened on SIGHUP, and --kill stops the process in pid_file", async (t) => {
  const home = scratchFolder(t);
  const [file, log, pid] = ["mpd.conf", "log", "pid"].map((name) => join(home, name));
  const port = writeConfig(file, 'log_file "~/log"', `pid_file "${pid}"`);
  const moonlet = startProcess(t, moonletCommand, [file], { env: environmentAt(home) });
  await moonlet.until(() => existsSync(log) && /^\d{4}-\S+ moonlet: started/m.test(readFileSync(log, "utf8")));
  assert.equal(readFileSync(pid, "utf8"), `${moonlet.pid}\n`);

  renameSync(log, `${log}.1`);
  moonlet.signal("SIGHUP");
  await moonlet.until(() => existsSync(log));
  assert.ok(await accepts(port));

  assert.match(runMoonlet(t, file).stderr, /in use/);
  assert.equal(runMoonlet(t, "--kill", file).status, 0);
  assert.equal(await moonlet.exited, 0);
  assert.match(runMoonlet(t, "--kill", file).stderr, /names no running moonlet/);
});

test("log_level holds back what is less severe", async (t) => {
  const moonlet = await startMoonlet(t, [nullOutput, 'log_level "warning"']);
  await moonlet.stop();
  assert.doesNotMatch(moonlet.output(), /started/);
});

test("user and group are assumed, and the log stays theirs", async (t) => {
  // The clone may lie where other users cannot read, so it is seen through a mount.
  const [home, view] = [scratchFolder(t), "/run/clone"];
  chmodSync(home, 0o777);
  mkdirSync(view);
  execFileSync("mount", ["--bind", root, view]);
  const file = join(home, "mpd.conf");
  const port = writeConfig(file, 'user "daemon"', 'group "audio"', `log_file "${home}/log"`);
  const env = environmentAt(home, { STATE_DIRECTORY: home, CACHE_DIRECTORY: home });
  const moonlet = startProcess(t, join(view, "bin/moonlet.cjs"), [file], { env });
  await moonlet.until(() => accepts(port));
  assert.equal(
    execFileSync("ps", ["-o", "user=,group=", moonlet.pid], { encoding: "utf8" }).replace(/\s+/g, " "),
    "daemon audio ",
  );
  assert.equal(statSync(join(home, "log")).uid, 1);

  writeConfig(file, 'user "nobody-here"');
  assert.match(runMoonlet(t, file).stderr, /mpd\.conf:7: user: there is no user "nobody-here"/);
});
